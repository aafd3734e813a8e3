"""What a header, a sheet's name or a file's name says about a channel."""

import re
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Literal

from engine.readings.file_report import printable
from engine.readings.model import Quantity
from engine.readings.unit_names import dimension_of, is_unit_of, unit_named
from engine.text import words

Statistic = Literal["mean", "min", "max", "validity"]

_QUANTITY_WORDS: dict[Quantity, str] = {
    "pressure": "pressure,pressures,press,pressure head,druck,pression,presion,pressione,pressao,druk,"
    "wasserdruck,netzdruck,tryk,trykk,tryck,paine,tlak,cisnienie,nyomas,presiune,basınc,давление,πιεση,圧力,水圧,压力",
    "head": "head,heads,total head,hydraulic head,hgl,hydraulic grade",
    "flow": "flow,flows,flow rate,flowrate,inflow,outflow,durchfluss,debit,caudal,portata,vazao,debiet,"
    "volumenstrom,zufluss,przepływ,prutok,pretok,flode,virtaama,debi,расход,παροχη,流量,volumen,"
    "zahlerstand,volume,cumulative volume,cumulative flow,total flow,totaliser,totalizer,meter reading,meter count",
    "level": "level,levels,water level,tank level,depth,niveau,nivel,livello,fullstand,"
    "wasserstand,pegel,poziom,уровень,水位",
    "demand": "demand,demands,metered demand,consumption,verbrauch,consommation,consumo,demanda,verbruik",
}
_STATISTIC_WORDS: dict[Statistic, str] = {
    "mean": "mean,avg,average,mean value,avg value,average value,"
    "value,values,reading,readings,wert,messwert,valeur,valor,"
    "valore,waarde,mittel,mittelwert,moyenne,promedio,gemiddelde",
    "min": "min,minimum,min value,minimum value",
    "max": "max,maximum,max value,maximum value",
    "validity": "valid,validity,is valid,invalid,flag,flags,quality,status,quality flag,validity flag,valid flag,"
    "quality code,validity code,qc,error",
}
QUANTITIES = {words(word): quantity for quantity, names in _QUANTITY_WORDS.items() for word in names.split(",")}
_STATISTICS = {word: statistic for statistic, names in _STATISTIC_WORDS.items() for word in names.split(",")}
_OTHER_MEASURES = re.compile(
    r"\b(batt|batter\w+|bateria|akku|voltage|spannung|temp|temperatur\w*|signal|rssi|chlor|chlorine|cloro|turbidity|"
    r"conductivity|ph|velocity|humidity|leakages)\b"
)
_NEVER_BARE = (
    "in",
    "at",
    "t",
    "pa",
    "af",
    "cf",
    "mc",
    "ig",
    "lt",
    "lh",
    "hl",
    "gps",
    "inch",
    "pascal",
    "inca",
    "pau",
    "ate",
)
_ALSO_WORDS = re.compile(
    r"bar\w*|met(re|er|ro)s?|lit(re|er)s?|f(oo|ee)t|pies|gal(lon)?s?|m|ml|mod|mce|mss|cm|ft|k?ls?", re.IGNORECASE
)
_BRACKETS = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_BREAK = re.compile(r"[\s_.:|,/-]+")
_ABOVE_DATUM = re.compile(r"\bm ?(a?od|am?sl|ahd|ngf|snm|slm|nap|(ü\.? ?)?nh?n)\W*$", re.IGNORECASE)


@dataclass(frozen=True)
class Label:
    site: str = ""
    quantity: Quantity | None = None
    unit: str | None = None
    statistic: Statistic | None = None
    is_other: bool = False  # something that the hydraulics has no use for, such as a battery's voltage

    def filled_from(self, other: "Label") -> "Label":
        return Label(
            self.site or other.site,
            self.quantity or other.quantity,
            self.unit or other.unit,
            self.statistic or other.statistic,
            self.is_other or other.is_other,
        )

    @property
    def is_volume(self) -> bool:
        return dimension_of(self.unit) == "volume"

    def __str__(self) -> str:
        return " ".join(filter(None, [self.site, self.quantity, self.unit and f"({self.unit})"]))


def tidy(text: str) -> str:
    """Single spaces, and no apostrophe where one only guards against a spreadsheet's formulas."""
    return re.sub(r"^'(?=[=+@-])", "", " ".join(printable(text[:300]).split()))


def header_words(text: str) -> str:
    """As `words`, with "VarName" and "TimestampUTC" taken apart."""
    return words(re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[A-Z][a-z])", " ", text))


def without_brackets(text: str) -> str:
    parts = _BRACKETS.fullmatch(tidy(text))
    return parts[1] if parts else tidy(text)


def site_label(text: str, stated: Label) -> Label:
    """A cell that names a site, such as "DMA4.Flow" or "Mill Head". What its table has `stated` outranks its words."""
    label, literal = parse_label(text), Label(tidy(text))
    is_clear = label.quantity or without_brackets(text) != tidy(text)
    if label.is_other:
        return literal if stated.quantity else label
    if not label.site or (label.quantity and stated.quantity not in (None, label.quantity)):
        return literal
    if label.unit and not is_clear and (stated.unit or not re.search(r"[\d_]", text)):
        return literal
    if label.quantity and not label.unit and dimension_of(stated.unit) and not is_unit_of(stated.unit, label.quantity):
        return literal
    return label


@lru_cache(maxsize=8192)
def parse_label(text: str) -> Label:
    """Takes a unit, a quantity and a statistic off the end, one of each at most, so that an ID may hold such words."""
    label = Label(tidy(text).replace("（", "(").replace("）", ")").replace("(g))", "g)").replace("(g)]", "g]"))
    while label.site and (shorter := _without_brackets(label) or _without_last_words(label)):
        label = shorter
    lead = re.fullmatch(r"([^\W\d_]+)(?: at | in | ?[:-] |[ _:])(.+)", label.site)
    if label.quantity is None and lead and words(lead[1]) in QUANTITIES:
        label = replace(label, site=lead[2], quantity=QUANTITIES[words(lead[1])])
    if label.unit == "m" and _ABOVE_DATUM.search(text[-20:]):
        return replace(label, quantity="head")
    if label.quantity is None and _OTHER_MEASURES.search(words(label.site)):
        return replace(label, is_other=True)
    if label.quantity is None and is_unit_of(label.unit, "flow"):
        return replace(label, quantity="flow")
    return label


def hint_from(title: str) -> Label:
    """What a title such as "2018_SCADA_Pressures" or "Flows (m3_h)" suggests. Its site is what is left over."""
    title = re.sub(r"[ _-]*(?<!\d)(20\d\d-\d\d(-\d\d)?|20\d\d[01]\d[0-3]\d)(?!\d)| \(\d\)$", "", title)
    label = parse_label(title.strip(" _-") or title)
    if not re.search(r"[\s_(\[]", title) and words(title) not in QUANTITIES and (label.unit or not label.site):
        return Label(title)  # a name such as "L" or "max" says nothing
    named = {QUANTITIES[word] for word in words(title).split() if word in QUANTITIES}
    if named == {"pressure", "head"}:
        named = {label.quantity or "pressure"}
    if "demand" in named and len(named) > 1:  # "High demand pressures"
        named.remove("demand")
    if len(named) > 1:
        return Label(label.site)
    is_other = not named and bool(re.search(r"\bleakages\b", words(title)))
    return Label(label.site, label.quantity or next(iter(named), None), label.unit, is_other=is_other)


def _without_brackets(label: Label) -> Label | None:
    parts = _BRACKETS.fullmatch(label.site)
    if not parts:
        return None
    rest, inside = parts[1], parts[2].strip()
    if shorter := _with_term(replace(label, site=rest), inside, may_be_unit=True):
        return shorter
    before = _without_last_words(replace(label, site=rest))
    if label.unit is None and label.quantity is None and before and before.quantity:
        return replace(label, site=rest, unit=inside or None)  # an unknown unit, refused later by name
    return None


def _without_last_words(label: Label) -> Label | None:
    breaks = list(_BREAK.finditer(label.site))[-4:]
    if whole := _with_term(
        replace(label, site=""),
        label.site,
        may_be_unit=label.quantity is None and label.site.casefold() not in _NEVER_BARE,
    ):
        return whole
    for gap in breaks:
        rest, term = label.site[: gap.start()], label.site[gap.end() :]
        may_be_unit = label.quantity is None and gap[0][-1] in " _" and _reads_as_unit(rest, gap[0], term)
        if "-" in gap[0] and " " not in gap[0] and words(term) not in QUANTITIES:
            continue
        if shorter := _with_term(replace(label, site=rest), term, may_be_unit):
            return shorter
    return None


def _reads_as_unit(before: str, gap: str, term: str) -> bool:
    """Out of brackets, a unit that is also a word may end a name: "Hunters Bar", "Hill Foot", "Works meter"."""
    if term.casefold() in _NEVER_BARE:
        return False
    if not _ALSO_WORDS.fullmatch(term) or gap[-1] == "_" or term in ("bar", "m", "ft"):
        return True
    last = "".join(words(before).split()[-1:])
    return last in QUANTITIES or last in _STATISTICS or bool(re.search(r"\d", last))


def _with_term(label: Label, term: str, may_be_unit: bool) -> Label | None:
    key = words(term)
    if may_be_unit and label.unit is None and (unit := unit_named(term)):
        return replace(label, unit=unit)
    if key in QUANTITIES and label.quantity is None:
        return replace(label, quantity=QUANTITIES[key])
    if key in _STATISTICS and label.statistic is None:
        return replace(label, statistic=_STATISTICS[key])
    return None
