"""What a header, a sheet's name or a file's name says about a channel."""

import re
from dataclasses import dataclass, replace
from typing import Literal

from engine.readings.file_report import printable
from engine.readings.model import Quantity
from engine.readings.unit_names import RATE_UNITS, VOLUME_UNITS, unit_named
from engine.text import words

Statistic = Literal["mean", "min", "max", "validity"]

_QUANTITY_WORDS: dict[Quantity, str] = {
    "pressure": "pressure,pressures,press,pressure head,druck,pression,presion,pressione,pressao,druk",
    "head": "head,heads,total head,hydraulic head,hgl,hydraulic grade",
    "flow": "flow,flows,flow rate,flowrate,inflow,outflow,durchfluss,debit,caudal,portata,vazao,debiet,"
    "volume,cumulative volume,cumulative flow,total flow,totaliser,totalizer,meter reading,meter count",
    "level": "level,levels,water level,tank level,depth,niveau,nivel,livello,fullstand",
    "demand": "demand,demands,metered demand,consumption,verbrauch,consommation,consumo,demanda,verbruik",
}
_STATISTIC_WORDS: dict[Statistic, str] = {
    "mean": "mean,avg,average,mean value,avg value,average value,"
    "value,values,reading,readings,wert,messwert,valeur,valor",
    "min": "min,minimum,min value,minimum value",
    "max": "max,maximum,max value,maximum value",
    "validity": "valid,validity,is valid,invalid,flag,flags,quality,status,quality flag,validity flag,valid flag,"
    "quality code,validity code,qc,error",
}
QUANTITIES = {word: quantity for quantity, words in _QUANTITY_WORDS.items() for word in words.split(",")}
_STATISTICS = {word: statistic for statistic, words in _STATISTIC_WORDS.items() for word in words.split(",")}
_OTHER_MEASURES = re.compile(
    r"\b(battery|voltage|temp|temperature|signal|rssi|chlorine|turbidity|conductivity|leakages)\b"
)
_BRACKETS = re.compile(r"(.*?)\s*[(\[]([^()\[\]]*)[)\]]")
_BREAK = re.compile(r"[\s_.:|,/-]+")
_ABOVE_DATUM = re.compile(r"\bm ?(a?od|asl|ahd|ngf)\W*$", re.IGNORECASE)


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

    def __str__(self) -> str:
        return " ".join(filter(None, [self.site, self.quantity, self.unit and f"({self.unit})"]))


def tidy(text: str) -> str:
    """Single spaces, and no apostrophe where one only guards against a spreadsheet's formulas."""
    return re.sub(r"^'(?=[=+@-])", "", " ".join(printable(text[:300]).split()))


def parse_label(text: str) -> Label:
    """Takes a unit, a quantity and a statistic off the end, one of each at most, so that an ID may hold such words."""
    label = Label(tidy(text).replace("（", "(").replace("）", ")"))
    while label.site and (shorter := _without_brackets(label) or _without_last_words(label)):
        label = shorter
    lead = re.fullmatch(r"([^\W\d_]+)(?: at | in | ?[:-] |[ _:])(.+)", label.site)
    if label.quantity is None and lead and words(lead[1]) in QUANTITIES:
        label = replace(label, site=lead[2], quantity=QUANTITIES[words(lead[1])])
    if label.unit == "m" and _ABOVE_DATUM.search(text[-20:]):
        return replace(label, quantity="head")
    if label.quantity is None and _OTHER_MEASURES.search(words(label.site)):
        return replace(label, is_other=True)
    if label.quantity is None and label.unit in RATE_UNITS | VOLUME_UNITS:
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
    if whole := _with_term(replace(label, site=""), label.site, may_be_unit=label.quantity is None):
        return whole
    for gap in breaks:
        rest, term = label.site[: gap.start()], label.site[gap.end() :]
        may_be_unit = label.quantity is None and gap[0][-1] in " _"
        if "-" in gap[0] and " " not in gap[0] and words(term) not in QUANTITIES:
            continue
        if shorter := _with_term(replace(label, site=rest), term, may_be_unit):
            return shorter
    return None


def _with_term(label: Label, term: str, may_be_unit: bool) -> Label | None:
    key = words(term)
    if may_be_unit and label.unit is None and (unit := unit_named(term)):
        return replace(label, unit=unit)
    if key in QUANTITIES and label.quantity is None:
        return replace(label, quantity=QUANTITIES[key])
    if key in _STATISTICS and label.statistic is None:
        return replace(label, statistic=_STATISTICS[key])
    return None
