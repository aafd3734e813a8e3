"""What a whole result comes to, the same on a page and on paper."""

from engine.methods.result import Hotspot, Result
from engine.reports.wording import counted, is_unlikely
from engine.uncertainty.likelihood import LIKELY, POSSIBLE, chance_text

DOUBTS = ("cannot-tell", "poor-fit")  # kinds of finding
NUMBERS = dict(enumerate(("One", "Two", "Three", "Four", "Five", "Six"), 1))


def verdict(result: Result) -> tuple[str, str]:
    """The answer in a few words, and a line under it."""
    chance = result.leak_probability
    if not result.hotspots:
        return "No hotspot is left", ""
    if chance is None:
        return _in_words(len(result.hotspots), "suspected leak"), "This method ranks places, and gives no probability."
    odds = f"The chance of a leak in this zone is {chance_text(chance)}."
    likely = sum((hotspot.probability or 0) >= LIKELY for hotspot in result.hotspots)
    if likely:
        return _in_words(likely, "likely leak"), odds
    if chance >= LIKELY:
        return "A leak is likely, but hard to place", odds
    if any(finding.kind == "cannot-tell" for finding in result.findings):
        return "The readings cannot tell", odds
    if any(finding.kind == "poor-fit" for finding in result.findings):
        return "The readings do not fit the model", "So a leak can be neither found nor ruled out."
    return ("A leak is possible" if chance >= POSSIBLE else "No sign of a leak"), odds


def leading_hotspot(result: Result) -> Hotspot | None:
    """The one that stands for the zone in a list. A large but unlikely leak must not hide a likely one behind it."""
    return min(result.hotspots, key=is_unlikely, default=None)


def is_in_doubt(result: Result) -> bool:
    return any(finding.kind in DOUBTS for finding in result.findings)


def no_hotspot_text(in_doubt: bool) -> str:
    """For a list, where a zone that could not be judged must not pass for a sound one."""
    return "Cannot tell" if in_doubt else "None likely"


def _in_words(count: int, noun: str) -> str:
    digits, rest = counted(count, noun).split(" ", 1)
    return f"{NUMBERS.get(count, digits)} {rest}"
