"""Units as loggers and people spell them."""

import re
import unicodedata

from engine.readings.model import FLOW_QUANTITIES, Quantity
from engine.units import FLOW_UNITS, FOOT, LITRE, PRESSURE_UNITS, US_GALLON

HEAD_UNITS = PRESSURE_UNITS | {
    "mbar": PRESSURE_UNITS["bar"] / 1000,
    "MPa": PRESSURE_UNITS["kPa"] * 1000,
    "cm": 0.01,
    "mm": 0.001,
}
RATE_UNITS = FLOW_UNITS | {"L/h": LITRE / 3600}
VOLUME_UNITS = {"m3": 1.0, "L": LITRE, "Ml": 1e3, "gal": US_GALLON, "ft3": FOOT**3}  # of a meter's count
UNIT_SIZES = HEAD_UNITS | RATE_UNITS | VOLUME_UNITS

_SPELLINGS = {
    "m": "mh2o mwc mwg mca mce mws mhd mhead mh maod mod masl mahd mngf",
    "ft": "fth2o ftwc fthead",
    "bar": "bars barg",
    "psi": "psig",
    "L/s": "lps ls ls-1",
    "L/min": "lpm l/m",
    "L/h": "lph",
    "m3/s": "cms cumec cumecs m3s-1",
    "m3/h": "cmh m3h m3h-1 kl/h",
    "m3/d": "cmd m3d kl/d",
    "Ml/d": "mld tcmd",
    "gpm": "gal/min usgpm usgal/min",
    "MGD": "usmgd",
    "cfs": "ft3/s",
    "m3": "kl",
    "gal": "usgal",
}
_NAMES = {unit.casefold(): unit for unit in UNIT_SIZES} | {
    spelling: unit for unit, spellings in _SPELLINGS.items() for spelling in spellings.split()
}
_WORDS = [
    (re.compile(pattern), short)
    for pattern, short in (
        (r"\s+per\s+|_", "/"),
        (r"megalit(re|er)s?", "ml"),
        (r"lit(re|er)s?|\bltrs?", "l"),
        (r"met(re|er)s?", "m"),
        (r"feet|foot", "ft"),
        (r"gallons?", "gal"),
        (r"(?:cubic|cu\.?) *(m|ft)", r"\g<1>3"),
        (r"/ *sec(ond)?s?$", "/s"),
        (r"/ *minutes?$", "/min"),
        (r"/ *(hour|hr)s?$", "/h"),
        (r"/ *days?$", "/d"),
        (r"[\s^.·()\[\]]|of water", ""),
    )
]


def unit_named(text: str) -> str | None:
    """The key of UNIT_SIZES that `text` spells, if any."""
    if len(text) > 40:
        return None
    spelling = unicodedata.normalize("NFKC", text).casefold().strip()
    for pattern, short in _WORDS:
        spelling = pattern.sub(short, spelling)
    return _NAMES.get(spelling)


def units_of(quantity: Quantity) -> tuple[str, ...]:
    return tuple(RATE_UNITS | VOLUME_UNITS if quantity in FLOW_QUANTITIES else HEAD_UNITS)
