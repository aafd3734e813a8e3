"""Units that users read and write, and their size in SI (m, m of water, m3/s)."""

from dataclasses import dataclass

FOOT = 0.3048
INCH = 0.0254
MILE = 1609.344
LITRE = 1e-3
US_GALLON = 3.785411784e-3
IMPERIAL_GALLON = 4.54609e-3
HOUR = 3600
DAY = 86400
WEEK = 7 * DAY
GRAVITY = 9.80665

FLOW_UNITS = {
    "L/s": LITRE,
    "L/min": LITRE / 60,
    "m3/s": 1.0,
    "m3/h": 1 / HOUR,
    "m3/d": 1 / DAY,
    "Ml/d": 1e3 / DAY,
    "gpm": US_GALLON / 60,
    "MGD": 1e6 * US_GALLON / DAY,
    "IMGD": 1e6 * IMPERIAL_GALLON / DAY,
    "cfs": FOOT**3,
    "AFD": 43560 * FOOT**3 / DAY,
}
PRESSURE_UNITS = {"m": 1.0, "ft": FOOT, "kPa": 1 / GRAVITY, "bar": 100 / GRAVITY, "psi": 6.894757 / GRAVITY}
LENGTH_UNITS = {"m": 1.0, "ft": FOOT}


@dataclass(frozen=True)
class Units:
    """The units in which figures are shown: keys of the tables above."""

    flow: str = "L/s"
    pressure: str = "m"
    length: str = "m"

    @property
    def bore(self) -> tuple[str, float]:
        """The unit of a pipe's diameter, and its size in m."""
        return ("mm", 1e-3) if self.length == "m" else ("in", INCH)

    @property
    def long_length(self) -> tuple[str, float]:
        """The unit of a zone's mains, and its size in m."""
        return ("km", 1000.0) if self.length == "m" else ("mi", MILE)

    @property
    def orifice(self) -> tuple[str, float]:
        """The unit of a hole's area, and its size in m2."""
        return f"{self.bore[0]}²", self.bore[1] ** 2

    def flow_from_si(self, flow: float) -> float:
        return flow / FLOW_UNITS[self.flow]

    def pressure_from_si(self, pressure: float) -> float:
        return pressure / PRESSURE_UNITS[self.pressure]

    def length_from_si(self, length: float) -> float:
        return length / LENGTH_UNITS[self.length]

    def flow_text(self, flow: float) -> str:
        """Two significant figures, which is as well as a leak is ever known: "8.4 L/s"."""
        return f"{rounded(self.flow_from_si(flow))} {self.flow}"

    def pressure_text(self, pressure: float) -> str:
        return f"{rounded(self.pressure_from_si(pressure))} {self.pressure}"

    def bore_text(self, diameter: float) -> str:
        return f"{diameter * 1000:.0f} mm" if self.length == "m" else f"{rounded(diameter / INCH)} in"

    def orifice_text(self, area: float) -> str:
        return f"{rounded(area / self.orifice[1])} {self.orifice[0]}"

    def length_text(self, length: float) -> str:
        """A length of main: "640 m", "2.3 km", "1.4 mi"."""
        long_unit, long_size = self.long_length
        if length >= long_size:
            return f"{rounded(length / long_size)} {long_unit}"
        return f"{rounded(self.length_from_si(length))} {self.length}"


def rounded(value: float, figures: int = 2) -> str:
    """`value` to so many significant figures, without an exponent."""
    return f"{float(f'{value:.{figures}g}'):,.10f}".rstrip("0").rstrip(".")
