"""The units in which losses are shown, to go with a user's units of flow, pressure and length."""

from dataclasses import dataclass

from engine.units import DAY, FLOW_UNITS, HOUR, LITRE, PRESSURE_UNITS, US_GALLON, Units, rounded

YEAR = 365 * DAY


@dataclass(frozen=True)
class NamedUnit:
    unit: str
    size: float  # in SI

    def number(self, value: float, figures: int = 2) -> str:
        return rounded(value / self.size, figures)

    def text(self, value: float, figures: int = 2) -> str:
        return f"{self.number(value, figures)} {self.unit}".strip()


@dataclass(frozen=True)
class LossUnits:
    flow: NamedUnit
    pressure: NamedUnit
    length: NamedUnit  # of mains
    volume: NamedUnit  # by which water is priced
    daily: NamedUnit
    daily_per_length: NamedUnit
    daily_per_connection: NamedUnit
    hourly_per_connection: NamedUnit


def measures_for(units: Units) -> LossUnits:
    is_metric = units.length == "m"
    length = NamedUnit(*units.long_length)
    large = NamedUnit("m³", 1) if is_metric else NamedUnit("kgal", 1000 * US_GALLON)
    small = NamedUnit("L", LITRE) if is_metric else NamedUnit("gal", US_GALLON)
    return LossUnits(
        flow=NamedUnit(units.flow, FLOW_UNITS[units.flow]),
        pressure=NamedUnit(units.pressure, PRESSURE_UNITS[units.pressure]),
        length=length,
        volume=large,
        daily=NamedUnit(f"{large.unit}/day", large.size / DAY),
        daily_per_length=NamedUnit(f"{large.unit}/{length.unit}/day", large.size / length.size / DAY),
        daily_per_connection=NamedUnit(f"{small.unit}/conn./day", small.size / DAY),
        hourly_per_connection=NamedUnit(f"{small.unit}/h", small.size / HOUR),
    )


def yearly_cost(currency: str) -> NamedUnit:
    """For a cost a second."""
    return NamedUnit(currency, 1 / YEAR)
