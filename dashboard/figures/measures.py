"""Evidence is in SI. These turn its numbers into the user's units."""

from collections.abc import Iterable

from engine.methods.evidence import Axis, Cell
from engine.reports.axes import unit_of
from engine.units import Units


def converted(axis: Axis, cells: Iterable[Cell], units: Units, figures: int = 7) -> list[Cell]:
    _, size = unit_of(axis, units)
    return [_short(cell / size, figures) if isinstance(cell, int | float) else cell for cell in cells]


def _short(value: float, figures: int) -> float:
    """A count keeps all its digits."""
    return round(value) if abs(value) >= 10**figures else float(f"{value:.{figures}g}")
