"""What a model that was built from GIS layers rests on. It is written in the [TITLE], which every program keeps."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal, get_args

from engine.arrays import Floats, Mask

Levels = Literal["terrain", "points", "loggers", "none"]
Demands = Literal["customers", "length"]

NO_LENGTH = 1.0  # m, of the pipe that stands for the mains of a zone that has only meters, unless the user knows
TRUNK_BORE = 0.2  # m
_HEADING = "Built by Leakmap"
_SOURCES = re.compile(
    rf"Mains: (GIS|none)\. Levels: ({'|'.join(get_args(Levels))})\. "
    rf"Demands: ({'|'.join(get_args(Demands))}), (metered|assumed)\."
)


@dataclass(frozen=True)
class Provenance:
    levels: Levels = "none"  # "none" is flat ground
    demands: Demands = "length"  # how they are shared among the nodes
    is_metered: bool = False  # their total and daily shape are the inlet meters'
    has_mains: bool = True  # else the model is only a place for a meter to stand

    @property
    def title(self) -> list[str]:
        mains, total = "GIS" if self.has_mains else "none", "metered" if self.is_metered else "assumed"
        return [_HEADING, f"Mains: {mains}. Levels: {self.levels}. Demands: {self.demands}, {total}."]


def provenance_in(title: Iterable[str]) -> Provenance | None:
    """None for a model that somebody else made, or has taken the heading out of after calibrating it."""
    lines = list(title)
    if _HEADING not in lines:
        return None
    found = next(filter(None, map(_SOURCES.fullmatch, lines)), None)
    if found is None:
        return Provenance()
    return Provenance(found[2], found[3], found[4] == "metered", found[1] == "GIS")  # type: ignore[arg-type]


def is_trunk(bores: Floats) -> Mask:
    """Which mains are too wide, for this zone, to have been laid to a dead end."""
    return bores >= max(TRUNK_BORE, 0.6 * float(bores.max()))


def pipe_record(asset: str, street: str, year: float) -> str:
    """What a built pipe has for its description in the file: "M12 | 1962 | High Street"."""
    parts = (asset[:80], f"{year:.0f}" if year > 0 else "", street)
    return " | ".join(" ".join(part.replace("|", "/").split()) for part in parts).rstrip(" |")


def parsed_record(description: str) -> tuple[str, float, str]:
    asset, year, street = (part.strip() for part in f"{description}||".split("|")[:3])
    return asset, float(year) if year.isdecimal() else float("nan"), street
