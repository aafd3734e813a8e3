"""Units as loggers and people spell them: a volume over a time, a force over an area, or a column of liquid.

General libraries of units do not serve. They read kg/cm2 as a mass over an area, MLD and mca not at all, and most
short words of a header as some unit or other.
"""

import re
import unicodedata
from functools import lru_cache
from typing import Literal, NamedTuple

from engine.readings.model import FLOW_QUANTITIES, Quantity
from engine.units import DAY, FLOW_UNITS, FOOT, GRAVITY, HOUR, IMPERIAL_GALLON, INCH, LITRE, PRESSURE_UNITS, US_GALLON

Dimension = Literal["head", "rate", "volume"]
_Terms = dict[str, tuple[float, str]]  # by symbol: its size in SI, and a pattern of its spellings

_PASCAL = 1 / (1000 * GRAVITY)  # m of water
_POUND = 0.45359237 * GRAVITY  # N
_MERCURY = 13.5951  # times as dense as water
_LITRES = "l|lts?|ltrs?|lit(re|er|ro|r)s?|litri|л"
_GALLONS = "gal(lon)?s?"
_LENGTHS: _Terms = {
    "m": (1.0, "m|met(re|er|ro)s?|metri|м"),
    "cm": (0.01, "cm|centimet(re|er)s?|см"),
    "mm": (0.001, "mm|millimet(re|er)s?|мм"),
    "ft": (FOOT, "ft|feet|foot|pies"),
    "in": (INCH, "in|inch(es)?"),
}
_VOLUMES: _Terms = {
    "m3": (1.0, f"({_LENGTHS['m'][1]})3|mc|cbm|(k|kilo)({_LITRES})|t|tonnes?"),
    "L": (LITRE, f"{_LITRES}|dm3|kg"),
    "hL": (100 * LITRE, f"(h|hecto)({_LITRES})"),
    "Ml": (1e3, f"(m|mega|million)({_LITRES})|dam3|tcm"),
    "gal": (US_GALLON, f"(us)?{_GALLONS}(us)?|usg"),
    "kgal": (1e3 * US_GALLON, f"k(us)?{_GALLONS}"),
    "Mgal": (1e6 * US_GALLON, f"(m|million)(us)?{_GALLONS}|mg"),
    "impgal": (IMPERIAL_GALLON, f"(i|uk|imp|imperial){_GALLONS}|{_GALLONS}(uk|imp)|ig"),
    "Mimpgal": (1e6 * IMPERIAL_GALLON, f"(m|million)(i|uk|imp|imperial){_GALLONS}"),
    "ft3": (FOOT**3, f"({_LENGTHS['ft'][1]})3|cf"),
    "ccf": (100 * FOOT**3, "ccf|hcf"),
    "acre-ft": (43560 * FOOT**3, "ac(re)?-?(ft|feet|foot)|af"),
}
_TIMES: _Terms = {
    "s": (1, "s|se[ckg]s?|se[ckg][uo]nd[eoi]?s?|sn|с|сек|秒"),
    "min": (60, "m|mn|mins?|minut[eo]s?|мин|分"),
    "h": (HOUR, "h|hrs?|hours?|std|stunde|heure|h?ora|u|uur|godz|sa|saat|ч|час|時|时"),
    "d": (DAY, "d|days?|j|jour|dia|tag|dag|g|giorno|doba?|gun|сут|сутки|日|天"),
    "week": (7 * DAY, "wk|weeks?"),
    "year": (365.25 * DAY, "a|yr?|years?"),
}
_FORCES: _Terms = {
    "N": (1.0, "n|newtons?"),
    "daN": (10.0, "dan"),
    "kN": (1e3, "kn|kilonewtons?"),
    "kgf": (GRAVITY, "kg-?f?|kp|kilos?|kilogram(me)?s?(-?force)?|кгс?"),
    "lbf": (_POUND, "lbs?f?|pounds?(-?force)?"),
}
_PRESSURES: _Terms = {
    "bar": (PRESSURE_UNITS["bar"], "bars?|bares|бар"),
    "mbar": (PRESSURE_UNITS["bar"] / 1000, "mbar|millibars?"),
    "dbar": (PRESSURE_UNITS["bar"] / 10, "dbar|decibars?"),
    "Pa": (_PASCAL, "pa|pascals?|па"),
    "hPa": (100 * _PASCAL, "hpa|hectopascals?"),
    "kPa": (PRESSURE_UNITS["kPa"], "kpa|kilopascals?|кпа"),
    "MPa": (1e6 * _PASCAL, "mpa|megapascals?|мпа"),
    "psi": (PRESSURE_UNITS["psi"], "psi"),
    "atm": (101325 * _PASCAL, "atm|atmospheres?|атм"),
    "kgf/cm2": (10.0, "at|atu|ksc"),
}
_WATER = (
    r"(of)?(h2o|water(column|gauge)?|w[cgsk]|c[ae]|cda|d?eau|d?agua|aq|vs|vp|ss|hd|head|h|водст|"
    r"a?od|asl|amsl|ahd|ngf|snm|slm|nap|u?nhn|u?nn)"  # or of a height above a datum
)
_GAUGE = "(g|gauge|ga|u|e|rel|man)?"
_ABBREVIATIONS = {
    spelling: unit
    for unit, spellings in {
        "l/s": "lps ls",
        "l/min": "lpm lmin",
        "l/h": "lph lh",
        "l/d": "lpd",
        "m3/s": "cms cumec cumecs m3s",
        "m3/min": "cmm m3min",
        "m3/h": "cmh m3h m3hr m3ph mch klh",
        "m3/d": "cmd m3d kld",
        "ml/d": "mld tcmd",
        "gal/s": "gps",
        "gal/min": "gpm usgpm",
        "gal/h": "gph usgph",
        "gal/d": "gpd usgpd",
        "impgal/min": "igpm impgpm ukgpm",
        "impgal/h": "igph",
        "mgal/d": "mgd usmgd",
        "mimpgal/d": "imgd migd",
        "ft3/s": "cfs cusec cusecs",
        "ft3/min": "cfm",
        "ft3/h": "cfh",
        "af/d": "afd",
    }.items()
    for spelling in spellings.split()
}
_USUAL_NAMES = {
    "gal/min": "gpm",
    "Mgal/d": "MGD",
    "Mimpgal/d": "IMGD",
    "ft3/s": "cfs",
    "acre-ft/d": "AFD",
    "lbf/in2": "psi",
}
_REWRITES = [
    (re.compile(pattern), short)
    for pattern, short in (
        (r"\s+(per|pro|par|por|al)\s+|_per_|[_∕⁄]", "/"),
        (r"\b(?:cubic|cu\b\.?|cu(?=ft)|kubik) *([a-z]+)", r"\g<1>3"),
        (r"\b(?:square|sq\.?) *([a-z]+)", r"\g<1>2"),
        (r" *(cubes?|cubicos?|cubi)\b", "3"),
        (r"[ .·*]*(min|hr|[shd]|(?<=[ .·*])(cm|mm|m|in))\^?[-−]([12])$", r"/\1\3"),
        (r"(?<=[a-z])1$", ""),
        (r"10\^3|thousands?", "1000"),
        (r"[\s^·*'’()\[\]]|\.(?!\d)|(?<=1),(?=000)", ""),
    )
]

VOLUME_UNITS = ("m3", "L", "Ml", "gal", "ft3")  # the usual ones of a meter's count
_LISTED: dict[bool, tuple[str, ...]] = {
    True: (*FLOW_UNITS, "L/h", "m3/min", "L/d", *VOLUME_UNITS),
    False: (*PRESSURE_UNITS, "mbar", "MPa", "kgf/cm2", "atm", "cm", "mm"),
}


class Unit(NamedTuple):
    name: str  # which reads as the same unit again
    size: float  # m of water, m3/s or m3
    dimension: Dimension


def unit_named(text: str) -> str | None:
    """The usual name of the unit that `text` spells, if any."""
    unit = _parsed(text)
    return unit and unit.name


def size_of(name: str) -> float:
    unit = _parsed(name)
    assert unit, name
    return unit.size


def dimension_of(name: str | None) -> Dimension | None:
    unit = _parsed(name or "")
    return unit and unit.dimension


def is_unit_of(name: str | None, quantity: Quantity) -> bool:
    return dimension_of(name) in (("rate", "volume") if quantity in FLOW_QUANTITIES else ("head",))


def units_of(quantity: Quantity) -> tuple[str, ...]:
    """The usual ones, for a menu or a message. Others are read too."""
    return _LISTED[quantity in FLOW_QUANTITIES]


@lru_cache(maxsize=4096)
def _parsed(text: str) -> Unit | None:
    if len(text) > 40:
        return None
    spelling = (
        "".join(c for c in unicodedata.normalize("NFKD", text) if not unicodedata.combining(c)).casefold().strip()
    )
    for pattern, short in _REWRITES:
        spelling = pattern.sub(short, spelling)
    scaled = re.fullmatch(r"[x×]?(10{1,6}|0\.0{0,3}1)[x×]?(\D.*)", spelling)
    unit = _unscaled(scaled[2] if scaled else spelling)
    if unit and scaled and unit.dimension != "head":
        return Unit(f"{scaled[1]} {unit.name}", float(scaled[1]) * unit.size, unit.dimension)
    return None if scaled else unit


def _unscaled(spelling: str) -> Unit | None:
    above, is_ratio, below = _ABBREVIATIONS.get(spelling, spelling).partition("/")
    if not is_ratio:
        if term := _term(above, _LENGTHS, f"({_WATER})?") or _term(above, _PRESSURES, _GAUGE):
            return Unit(*term, "head")
        if term := _term(above, _LENGTHS, "(of)?(hg|mercury|ртст)"):
            return Unit(f"{term[0]}Hg", term[1] * _MERCURY, "head")
        term = None if above in ("kg", "mg") else _term(above, _VOLUMES)  # alone, these are masses
        return term and Unit(*term, "volume")
    force, side = _term(above, _FORCES), _term(below, _LENGTHS, f"2{_GAUGE}")
    if force and side:
        return _ratio(f"{force[0]}/{side[0]}2", force[1] / side[1] ** 2 * _PASCAL, "head")
    count, period = re.findall(r"([1-9]\d{0,3})?(.*)", below)[0]
    volume, time = _term(above, _VOLUMES), _term(period, _TIMES)
    if not volume or not time or (above in ("kg", "mg") and period == "m"):
        return None
    if above in ("ml", "mg") and time[1] < HOUR:  # no main carries megalitres a minute, so this is a dose
        return None
    return _ratio(f"{volume[0]}/{count}{time[0]}", volume[1] / (int(count or 1) * time[1]), "rate")


def _ratio(name: str, size: float, dimension: Dimension) -> Unit:
    name = _USUAL_NAMES.get(name, name)
    return Unit(name, (FLOW_UNITS | PRESSURE_UNITS).get(name, size), dimension)


def _term(text: str, terms: _Terms, ending: str = "") -> tuple[str, float] | None:
    fitting = (symbol for symbol, (_, spellings) in terms.items() if re.fullmatch(f"({spellings}){ending}", text))
    return next(((symbol, terms[symbol][0]) for symbol in fitting), None)
