"""Changes to a model. Each gives a new Network whose `inp` and arrays agree, and which EPANET runs."""

from engine.network.edits.apply import corrected, obstacle_to, recalibrated, with_streets
from engine.network.edits.corrections import (
    ANY_VALUE,
    Correction,
    DemandSpread,
    Join,
    Joined,
    LinkCorrection,
    NodeCorrection,
    PipeRecords,
    RepairCounts,
)
from engine.network.edits.cut import cut_zone, zone_within
from engine.network.edits.leaks import PipeLeak, with_leaks

__all__ = [
    "ANY_VALUE",
    "Correction",
    "DemandSpread",
    "Join",
    "Joined",
    "LinkCorrection",
    "NodeCorrection",
    "PipeLeak",
    "PipeRecords",
    "RepairCounts",
    "corrected",
    "cut_zone",
    "obstacle_to",
    "recalibrated",
    "with_leaks",
    "with_streets",
    "zone_within",
]
