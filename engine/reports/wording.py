"""Figures in words, the same on a page, on paper and on a GPS unit."""

from datetime import date, datetime

from engine.methods.result import AREA_PROBABILITY, Hotspot
from engine.network.model import Network
from engine.uncertainty.likelihood import POSSIBLE, chance_text, likelihood_word
from engine.units import Units, rounded

UNKNOWN = "–"


def is_unlikely(hotspot: Hotspot) -> bool:
    return not hotspot.stands_out or (hotspot.probability is not None and hotspot.probability < POSSIBLE)


def search_sentence(hotspot: Hotspot, units: Units) -> str:
    """Such as "About 8.4 L/s, very likely (97%). Search 640 m of main." """
    return f"{_claim(hotspot, units)} {_task(hotspot, units)}"


def narrowed_text(hotspot: Hotspot) -> str:
    """Nothing for the usual 90% area."""
    chance = hotspot.area_probability
    if hotspot.is_ranked or chance == AREA_PROBABILITY:
        return ""
    return ", narrowed" + ("" if chance is None else f" to {chance_text(chance)} sure")


def ramp_words(hotspot: Hotspot, highest: float) -> tuple[str, str, str]:
    """The title and the two ends of a printed key to its shares."""
    return ("Rank", "Last", "First") if hotspot.is_ranked else ("Chance", "0", chance_text(highest))


def share_text(hotspot: Hotspot, share: float, rank: int) -> str:
    """A pipe's place in a hotspot: its chance, or its rank from 1 where the method gives no probability."""
    return f"#{rank}" if hotspot.is_ranked else chance_text(share)


def hotspot_sentence(hotspot: Hotspot, units: Units) -> str:
    return " ".join(claim_and_task(hotspot, units))


def claim_and_task(hotspot: Hotspot, units: Units) -> tuple[str, str]:
    """The same until it is made a target, except that nobody is sent to search for an unlikely one."""
    if not hotspot.stands_out:
        return "Not a suspected leak.", "The method must name a place, and this is its best guess."
    if is_unlikely(hotspot):
        return _claim(hotspot, units), f"If so, within {units.length_text(hotspot.search_length)} of main."
    return _claim(hotspot, units), _task(hotspot, units)


def _task(hotspot: Hotspot, units: Units) -> str:
    return f"Search {units.length_text(hotspot.search_length)} of main{narrowed_text(hotspot)}."


def _claim(hotspot: Hotspot, units: Units) -> str:
    size = "Size unknown" if hotspot.flow is None else f"About {units.flow_text(hotspot.flow)}"
    if (chance := hotspot.probability) is not None:
        size += f", {likelihood_word(chance)} ({chance_text(chance)})"
    return f"{size}."


def on_street(pipe: str, street: str) -> str:
    """Such as "P181 (Mill Road)"."""
    return f"{pipe} ({street})" if street else pipe


def pipe_name(network: Network, pipe: str) -> str:
    """With its street, if the model has the pipe and a GIS layer gave one."""
    index = network.links.index.get(pipe)
    return on_street(pipe, "" if index is None else network.links.street[index])


def pipe_text(length: float, diameter: float, material: str, units: Units, street: str = "") -> str:
    """Such as "Mill Road, 85 m, 100 mm cast iron"."""
    return ", ".join(
        filter(None, (street, units.length_text(length), f"{units.bore_text(diameter)} {material}".strip()))
    )


def flow_text(flow: float | None, units: Units) -> str:
    return UNKNOWN if flow is None else units.flow_text(flow)


def flow_range_text(low: float, high: float, units: Units) -> str:
    """With a third figure where two would give "23 to 23 L/s"."""
    for figures in (2, 3):
        first, last = (rounded(units.flow_from_si(flow), figures) for flow in (low, high))
        if first != last:
            return f"{first} to {last} {units.flow}"
    return f"{last} {units.flow}"


def per_length_text(flow_per_km: float | None, units: Units) -> str:
    """Such as "13 L/s per km"."""
    if flow_per_km is None:
        return UNKNOWN
    unit, size = units.long_length
    return f"{units.flow_text(flow_per_km * size / 1000)} per {unit}"


def fall_text(fall: float, margin: float, units: Units) -> str:
    """Of night flow, after a repair."""
    return units.flow_text(fall) if fall > margin else "No clear fall"


def miss_text(bounds: tuple[float, float] | None, units: Units) -> str:
    """From a prediction to its leak, which nobody places to better than a metre, and may place only on a pipe."""
    if bounds is None:
        return UNKNOWN
    return " to ".join(dict.fromkeys(units.length_text(round(distance)) for distance in bounds))


def day_text(day: date) -> str:
    return f"{day.day} {day:%b}"


def date_text(day: date) -> str:
    return f"{day_text(day)} {day.year}"


def time_text(moment: datetime) -> str:
    return f"{date_text(moment)}, {moment:%H:%M}"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
