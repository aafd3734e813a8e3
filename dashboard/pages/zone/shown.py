"""A finished run as the page shows it."""

from dataclasses import dataclass

from dashboard.context import current_units, workspace
from engine.methods.result import Result
from engine.network.model import Network
from engine.units import Units
from engine.workspace.fieldwork import current_result, network_of_run
from engine.workspace.storage.run_store import Run


@dataclass(frozen=True)
class Shown:
    run: Run
    result: Result  # with what crews have cleared, found and repaired since
    numbers: list[int]  # of the hotspots, from 1; they outlast the repair of another
    network: Network  # as it was for the run, but for its streets
    units: Units


def shown_run(run_id: int) -> Shown:
    runs = workspace().runs
    current, network = current_result(workspace(), run_id), network_of_run(workspace(), run_id)
    numbers = [index + 1 for index in current.indices]
    units = current_units(network)
    return Shown(runs.get(run_id), current.result.in_units(units), numbers, network, units)
