"""Evidence is in SI. This is the unit in which each axis is shown, on a page or on paper."""

from engine.messages import in_units
from engine.methods.evidence import Axis
from engine.units import FLOW_UNITS, LENGTH_UNITS, PRESSURE_UNITS, Units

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
