"""What a whole result comes to, the same on a page and on paper."""

from engine.methods.result import Hotspot, Result
from engine.methods.scope import Scope
from engine.reports.scope_text import new_since
from engine.reports.wording import counted, is_unlikely
from engine.uncertainty.likelihood import LIKELY, POSSIBLE, chance_text

DOUBTS = ("cannot-tell", "poor-fit")  # kinds of finding
NUMBERS = dict(enumerate(("One", "Two", "Three", "Four", "Five", "Six"), 1))


def verdict(result: Result) -> tuple[str, str]:
    """The answer in a few words, and a line under it. `scope_lines` says what it rests on."""
    chance, scope = result.leak_probability, result.scope
    since, is_partial = new_since(scope), bool(scope and scope.is_partial)
    leak, where = "new leak" if since else "leak", " in the part searched" * is_partial
    if not result.hotspots:
        return "No hotspot is left", ""
    if chance is None:
        line = "This method ranks places, and gives no probability."
        count = sum(hotspot.stands_out for hotspot in result.hotspots)
        return in_words(count, f"suspected {leak}") + where if count else f"No {leak} stands out{where}", line
    odds = f"The chance of a {leak}{where or ' in this zone'} is {chance_text(chance)}."
    likely = sum((hotspot.probability or 0) >= LIKELY for hotspot in result.hotspots)
    if likely:
        return in_words(likely, f"likely {leak}") + where, odds
    if chance >= LIKELY:
        return f"A {leak} is likely, but hard to place", odds
    if _is_likely_outside(scope):
        return f"A {leak} is likely outside the part searched", odds
    if any(finding.kind == "cannot-tell" for finding in result.findings):
        return "The readings cannot tell", odds
    if any(finding.kind == "poor-fit" for finding in result.findings):
        return "The readings do not fit the model", "So a leak can be neither found nor ruled out."
    if chance >= POSSIBLE:
        return f"A {leak} is possible{where}", odds
    return (f"No new leak{where} since {since}" if since else f"No sign of a leak{where}"), odds


def leading_hotspot(result: Result) -> Hotspot | None:
    """The one that stands for the zone in a list. A large but unlikely leak must not hide a likely one behind it."""
    return min(result.hotspots, key=is_unlikely, default=None)


def doubts_of(result: Result) -> list[str]:
    """What must be read before its hotspots are trusted, a sentence each."""
    return [f"{finding.headline.removesuffix('.')}." for finding in result.findings if finding.kind in DOUBTS]


def is_in_doubt(result: Result) -> bool:
    return bool(doubts_of(result))


def no_hotspot_text(in_doubt: bool, scope: Scope | None = None) -> str:
    """For a list, where a zone that could not be judged, or only in part, must not pass for a sound one."""
    if _is_likely_outside(scope):
        return "Likely outside the search"
    if in_doubt:
        return "Cannot tell"
    if scope and scope.is_partial:
        return "None in the part searched"
    return "No new leak" if new_since(scope) else "None likely"


def _is_likely_outside(scope: Scope | None) -> bool:
    return bool(scope and (scope.outside_probability or 0) >= LIKELY)


def in_words(count: int, noun: str) -> str:
    digits, rest = counted(count, noun).split(" ", 1)
    return f"{NUMBERS.get(count, digits)} {rest}"
