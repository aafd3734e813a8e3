"""The zone page's words for a whole result and for a run."""

from engine.methods.registry import METHOD_MODULES, method_named
from engine.methods.result import Finding, Result
from engine.reports.wording import LIKELY, POSSIBLE, chance_text, counted, time_text
from engine.units import Units, rounded
from engine.workspace.runs import Run

NUMBERS = dict(enumerate(("One", "Two", "Three", "Four", "Five", "Six"), 1))


def names_a_site(finding: Finding) -> bool:
    """Whether it is a method's advice on where to add a logger."""
    return finding.kind == "advice" and finding.node is not None and finding.node in finding.headline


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


def _in_words(count: int, noun: str) -> str:
    digits, rest = counted(count, noun).split(" ", 1)
    return f"{NUMBERS.get(count, digits)} {rest}"


def flow_range(low: float, high: float, units: Units) -> str:
    """With a third figure where two would give "23 to 23 L/s"."""
    for figures in (2, 3):
        first, last = (rounded(units.flow_from_si(flow), figures) for flow in (low, high))
        if first != last:
            return f"{first} to {last} {units.flow}"
    return f"{last} {units.flow}"


def method_title(name: str) -> str:
    """A run from another version may name a method that this one lacks."""
    return method_named(name).title if name in METHOD_MODULES else name


def run_title(run: Run) -> str:
    return f"Run {run.id} · {method_title(run.request['method'])}" + (", narrowed" if run.request["within"] else "")


def run_time(run: Run) -> str:
    return time_text(run.submitted.astimezone())
