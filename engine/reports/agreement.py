"""Why a run and the zone's register give different answers, where they do."""

from collections.abc import Mapping

from engine.fieldwork.outlook import same_leak
from engine.methods.result import Hotspot
from engine.methods.scope import Scope
from engine.reports.wording import day_text, is_unlikely
from engine.units import Units
from engine.watch.register import LeakEntry, Register

# Two search areas of one leak are different advice only if one is this much the larger, in both ways.
WIDER_TIMES, WIDER_BY = 2, 500.0  # times, and m


def differences(register: Register, hotspots: Mapping[int, Hotspot], scope: Scope | None, units: Units) -> list[str]:
    """A line for each leak that only one has, or places far more closely. `hotspots` are the run's, by number."""
    # Where leaks have come and gone in one place, a hotspot is of the one that ran during its survey.
    surveyed = {leak.number: leak.hotspot for leak in register.leaks if _was_surveyed(leak, scope)}
    matches = {number: same_leak(hotspot, surveyed) for number, hotspot in hotspots.items() if not is_unlikely(hotspot)}
    unseen = [leak for leak in register.running if leak.number not in matches.values()]
    lines = [_why_not_in_run(leak, scope) for leak in unseen]
    for number, match in matches.items():
        leak = register.leak(match) if match else None
        if leak is None:
            lines.append(f"The run's hotspot {number} is not in the register: {_why_not_in_register(register, scope)}.")
        elif leak.dismissed:
            lines.append(f"The run's hotspot {number} has been dismissed as a known user.")
        elif leak.ended:
            lines.append(f"The run's hotspot {number} is leak {match}, which stopped on {day_text(leak.ended)}.")
        elif number != min(other for other in matches if matches[other] == match):
            lines.append(f"The run has a further hotspot, {number}, where the register has only leak {match}.")
        elif _areas_differ(leak.hotspot, hotspots[number]):
            watched, run = (units.length_text(spot.search_length) for spot in (leak.hotspot, hotspots[number]))
            lines.append(
                f"The register puts leak {match} within {watched} of main, and the run within {run}. "
                "They weigh different days in different ways, and the smaller area may be too sure: "
                "if nothing is found there, search the larger."
            )
    return lines


def _areas_differ(one: Hotspot, other: Hotspot) -> bool:
    smaller, larger = sorted((one.search_length, other.search_length))
    return not (one.is_ranked or other.is_ranked) and larger >= max(WIDER_TIMES * smaller, smaller + WIDER_BY)


def _was_surveyed(leak: LeakEntry, scope: Scope | None) -> bool:
    if scope is None:
        return True
    first, last = (time.date() for time in scope.survey)
    return (leak.began is None or leak.began <= last) and (leak.ended is None or leak.ended >= first)


def _why_not_in_run(leak: LeakEntry, scope: Scope | None) -> str:
    name = f"Leak {leak.number}"
    if scope and not _was_surveyed(leak, scope):
        return f"{name} began after the days that the run surveyed."
    if scope and scope.baseline and (leak.began is None or leak.began <= scope.baseline[1].date()):
        return f"{name} was already running in the run's baseline, which hides it."
    if scope and scope.is_partial:
        return f"{name} is not in the run, which searched only part of the zone."
    if scope and scope.baseline is None:
        return f"{name} is not in the run, which had no baseline and may have taken it for ordinary use."
    return f"The run does not place a leak where leak {leak.number} is. The register rests on more days."


def _why_not_in_register(register: Register, scope: Scope | None) -> str:
    first, last = register.days[0].day, register.days[-1].day
    if scope and scope.survey[0].date() > last:
        return "the register has not reached those days"
    if scope and (scope.baseline is None or scope.baseline[1].date() < first):
        return "it may be older than the first day watched, or an error of the model"
    return "the register reports a leak only once it is sure, and may place it elsewhere"
