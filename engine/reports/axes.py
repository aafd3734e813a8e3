"""Evidence is in SI. This is how each axis and its numbers are shown, on a page or on paper."""

from collections.abc import Iterable
from datetime import datetime

from engine.messages import in_units
from engine.methods.evidence import Axis, TableValue
from engine.units import FLOW_UNITS, LENGTH_UNITS, PRESSURE_UNITS, Units, rounded

WORDED = ("text", "pipe", "node")


def unit_of(axis: Axis, units: Units) -> tuple[str, float]:
    """The unit's name, and its size in SI."""
    flow, pressure = FLOW_UNITS[units.flow], PRESSURE_UNITS[units.pressure]
    return {
        "flow": (units.flow, flow),
        "pressure": (units.pressure, pressure),
        "orifice": units.orifice,
        "coefficient": (f"{units.flow} at 1 {units.pressure}", flow / pressure**axis.exponent),
        "sensitivity": (f"{units.pressure} per {units.flow}", pressure / flow),
        "length": (units.length, LENGTH_UNITS[units.length]),
        "share": ("%", 0.01),
    }.get(axis.measure, ("", 1.0))


def axis_title(axis: Axis, units: Units) -> str:
    label, (unit, _) = in_units(axis.label, units), unit_of(axis, units)
    return f"{label} ({unit})" if unit else label


def converted(axis: Axis, cells: Iterable[TableValue], units: Units, figures: int = 7) -> list[TableValue]:
    _, size = unit_of(axis, units)
    return [_short(cell / size, figures) if isinstance(cell, int | float) else cell for cell in cells]


def _short(value: float, figures: int) -> float:
    """A count keeps all its digits."""
    return round(value) if abs(value) >= 10**figures else float(f"{value:.{figures}g}")


def number_text(value: float) -> str:
    if value and not 1e-4 <= abs(value) < 1e9:
        return f"{value:.1e}"
    return f"{value:,.0f}" if abs(value) >= 100 else rounded(value + 0.0, 3)


def cell_text(cell: TableValue, axis: Axis, units: Units) -> str:
    if cell is None:
        return "–"
    if not isinstance(cell, str):
        return number_text(cell / unit_of(axis, units)[1])
    return f"{datetime.fromisoformat(cell):%d %b %H:%M}" if axis.measure == "time" else cell
