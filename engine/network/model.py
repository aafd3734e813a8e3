"""A water network as frozen arrays in SI. N nodes and L links, in EPANET's order, from 0."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from functools import cached_property
from typing import Literal

import numpy as np

from engine.arrays import Codes, Floats, Ints, Mask
from engine.network.provenance import Provenance
from engine.network.scales import Scales
from engine.units import Units


class NodeKind(IntEnum):
    JUNCTION = 0
    RESERVOIR = 1
    TANK = 2


class LinkKind(IntEnum):
    """EPANET's link type codes."""

    CHECK_VALVE_PIPE = 0
    PIPE = 1
    PUMP = 2
    PRV = 3
    PSV = 4
    PBV = 5
    FCV = 6
    TCV = 7
    GPV = 8
    PCV = 9

    @property
    def label(self) -> str:
        return self.name if self >= LinkKind.PRV else self.name.lower().replace("_", " ")


class Status(IntEnum):
    """ACTIVE is a valve that follows its setting; OPEN and CLOSED fix a valve that way."""

    CLOSED = 0
    OPEN = 1
    ACTIVE = 2


@dataclass(frozen=True, eq=False)
class Nodes:
    ids: tuple[str, ...]
    kind: Codes
    elevation: Floats  # m; a tank's floor, a reservoir's base head
    mean_demand: Floats  # m3/s over the patterns, all categories and the multiplier included
    emitter: Floats  # m3/s at 1 m of pressure
    min_level: Floats  # m above a tank's floor; NaN elsewhere
    max_level: Floats
    can_overflow: Mask
    xy: Floats  # (N, 2) in the model's own coordinates
    xy_guessed: Mask  # the file gave no coordinates

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.ids)}

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True, eq=False)
class Links:
    ids: tuple[str, ...]
    kind: Codes
    start: Ints  # flow is positive from start to end
    end: Ints
    length: Floats  # m; 0 for pumps and valves
    diameter: Floats  # m
    roughness: Floats  # Hazen-Williams C, Darcy-Weisbach height in m, or Manning's n
    minor_loss: Floats  # velocity heads
    status: Codes  # initial Status
    setting: Floats  # initial: pump speed; PRV, PSV, PBV m; FCV m3/s; TCV velocity heads; PCV percent
    power: Floats  # W for a constant-power pump, else 0
    curves: Mapping[int, Floats]  # by link, (points, 2): pump and GPV (m3/s, m); PCV (percent, percent)
    leak_area: Floats  # [LEAKAGE]: m2 over the whole pipe
    leak_expansion: Floats  # [LEAKAGE]: m2 per m of pressure over the whole pipe
    vertices: tuple[Floats, ...]  # bends between the end nodes, each (bends, 2)
    material: tuple[str, ...]  # "" when unknown
    street: tuple[str, ...]  # "" when unknown
    asset: tuple[str, ...]  # in a built model, the number in the GIS of the main that a pipe is part of; else ""
    install_year: Floats  # NaN when unknown
    past_repairs: Floats  # count

    @cached_property
    def index(self) -> dict[str, int]:
        return {name: i for i, name in enumerate(self.ids)}

    @cached_property
    def pipes(self) -> Ints:
        """Indices of the links that are pipes."""
        return np.flatnonzero(self.kind <= LinkKind.PIPE)

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True)
class PressureDrivenDemand:
    minimum: float  # m
    required: float  # m
    exponent: float


@dataclass(frozen=True)
class Options:
    headloss: Literal["H-W", "D-W", "C-M"] = "H-W"
    viscosity: float = 1.0219e-6  # m2/s; EPANET's 1.1e-5 ft2/s
    emitter_exponent: float = 0.5
    emitter_backflow: bool = True
    pressure_driven: PressureDrivenDemand | None = None
    start_clock: int = 0  # s after midnight
    duration: int = 0  # s
    pattern_step: int = 3600  # s
    pattern_start: int = 0  # s into the patterns at time 0
    pattern_cycle: int = 86400  # s spanned by the longest pattern in use


@dataclass(frozen=True, eq=False)
class Network:
    """An EPANET model. `inp` is its text as EPANET 2.3 accepts it, for runs over time and for export."""

    name: str
    nodes: Nodes
    links: Links
    options: Options
    units: Units
    inp: str = field(repr=False)
    crs: str | None = None  # anything pyproj accepts; None is a plain plane
    warnings: tuple[str, ...] = ()
    file_notes: tuple[str, ...] = ()  # those of the warnings that are about the file, and outlast an edit
    scales: Scales = field(kw_only=True, repr=False)  # from the numbers in `inp` to SI
    built: Provenance | None = field(default=None, kw_only=True)  # None unless it was built from GIS layers

    @property
    def mains_length(self) -> float:
        """m"""
        return float(self.links.length.sum())
