"""What the solver returns: T snapshots, N nodes, L links, K sets of n leaks, M sensors."""

from dataclasses import dataclass, fields
from typing import Any

from engine.arrays import Codes, Floats, Ints, Mask
from engine.errors import HydraulicsError
from engine.hydraulics.leaks import Leaks
from engine.hydraulics.snapshots import Snapshots
from engine.network.model import Network

NARROW_BAND = 1.0  # m between the minimum and the required pressure; EPANET's default is 0.1 of the model's unit


@dataclass(frozen=True, eq=False)
class States:
    """Steady states. The numbers of a snapshot that did not converge are NaN."""

    snapshots: Snapshots
    roughness: Floats  # (L,)
    leaks: Leaks  # (n,), or (T, n) where each snapshot has its own
    head: Floats  # (T, N) m
    flow: Floats  # (T, L) m3/s at each link's start
    status: Codes  # (T, L) Status as solved
    leak_flow: Floats  # (T, n) m3/s
    leak_pressure: Floats  # (T, n) m
    converged: Mask  # (T,)

    def __len__(self) -> int:
        return len(self.converged)

    def take(self, rows: Ints | Mask | slice) -> "States":
        leaks = self.leaks
        if leaks.pipe.ndim == 2:
            leaks = Leaks(*(getattr(leaks, part.name)[rows] for part in fields(leaks)))
        solved: tuple[Any, ...] = (
            self.head,
            self.flow,
            self.status,
            self.leak_flow,
            self.leak_pressure,
            self.converged,
        )
        return States(self.snapshots.take(rows), self.roughness, leaks, *(part[rows] for part in solved))

    def checked(self, network: Network) -> "States":
        """These states, or HydraulicsError unless all of them converged."""
        if failed := int((~self.converged).sum()):
            which = "" if len(self) == 1 else f" at {failed} of {len(self)} times"
            advice = "Look for valves or pumps that work against each other, and for parts with no source."
            demand = network.options.pressure_driven
            if demand and (band := demand.required - demand.minimum) < NARROW_BAND:
                advice = (
                    f"Its demands go from nothing to full within {network.units.pressure_text(band)} of pressure, "
                    "which can keep the solver from settling. Raise Required Pressure in [OPTIONS] to what "
                    f"customers need, such as {network.units.pressure_text(20.0)}. If it still fails: {advice}"
                )
            raise HydraulicsError(f"The model has no steady state{which}. {advice}")
        return self


@dataclass(frozen=True, eq=False)
class Scan:
    """Each leak set at each snapshot. The numbers of a scenario that did not converge are NaN."""

    values: Floats  # (K, T, M) what the sensors read
    leak_flow: Floats  # (K, T, n) m3/s
    leak_pressure: Floats  # (K, T, n) m
    min_pressure: Floats  # (K, T) m, over the junctions
    converged: Mask  # (K, T)
