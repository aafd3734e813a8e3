"""The model's own pressures and flows, without leaks: over the survey if there is one, else over a typical day."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from engine.arrays import Floats
from engine.errors import InputError
from engine.hydraulics.observe import observe
from engine.hydraulics.schedule import typical_day
from engine.hydraulics.solver import Solver
from engine.recent import Recent
from engine.zones.inputs import ZoneInputs

HOURS = 24
ANY_DAY = datetime(2001, 1, 1)


@dataclass(frozen=True, eq=False)
class Modelled:
    """Snapshots that did not converge are left out."""

    times: list[datetime]
    is_dated: bool  # else only the time of day means anything
    head: Floats  # (T, N) m
    flow: Floats  # (T, L) m3/s

    def label(self, index: int) -> str:
        moment = self.times[index]
        return f"{moment:%a} {moment.day} {moment:%b, %H:%M}" if self.is_dated else f"{moment:%H:%M}"


_recent: Recent[Modelled] = Recent(8)


def modelled(inputs: ZoneInputs) -> Modelled:
    key = tuple(inputs.zone.fingerprint[part] for part in ("model", "readings", "windows", "clock"))
    return _recent.get(key, lambda: _solve(inputs))


def _solve(inputs: ZoneInputs) -> Modelled:
    network = inputs.network
    try:
        observed = observe(network, inputs.survey, model_start=inputs.zone.model_start)
        snapshots, times, is_dated = observed.snapshots, observed.times.tolist(), True
    except InputError:
        start = ANY_DAY + timedelta(seconds=network.options.start_clock)
        snapshots, is_dated = typical_day(network, HOURS), False
        times = [start + timedelta(hours=hour) for hour in range(len(snapshots))]
    states = Solver(network).solve(snapshots)
    kept = states.converged
    if not kept.any():
        raise InputError("The model has no steady state, so it gives no pressures or flows. Check its corrections.")
    return Modelled(
        [at for at, keep in zip(times, kept, strict=True) if keep], is_dated, states.head[kept], states.flow[kept]
    )
