"""Which targets are of which of a register's leaks, and what their repairs and searches tell it."""

from collections.abc import Mapping, Sequence
from datetime import timedelta

from engine.fieldwork.outlook import pinned, same_leak
from engine.fieldwork.searches import DatedSearch
from engine.fieldwork.target import Target
from engine.methods.hotspots import after_searches
from engine.methods.result import Hotspot
from engine.network.model import Network
from engine.watch.register import LeakEntry, Register
from engine.watch.state import Watch

LOGGED_LATE = timedelta(days=3)  # by which the time given for a repair may follow the leak's end


def targets_by_leak(
    register: Register, targets: Mapping[int, Target], predicted: Mapping[int, Hotspot], made_from: Mapping[int, int]
) -> dict[int, Target]:
    """Each leak's newest target. The mappings are by target; `made_from` has those that were made from a leak.

    Any other is of the leak that was running in the same place. One made by hand is a report of its own, and counts
    only once it is repaired.
    """
    found = {}
    for target_id, target in sorted(targets.items()):
        number, standing = made_from.get(target_id), target.standing
        if number is None and (standing.repaired or (standing.is_open and not standing.by_hand)):
            places = {leak.number: leak.hotspot for leak in register.leaks if _ran_during(leak, target)}
            number = same_leak(predicted[target_id], places)
        if number is not None:
            found[number] = target
    return found


def _ran_during(leak: LeakEntry, target: Target) -> bool:
    if (repaired := target.standing.repaired) is None:
        return leak.ended is None
    return leak.first_day <= repaired.date() and (leak.ended is None or repaired.date() - leak.ended <= LOGGED_LATE)


def with_repairs(watch: Watch, targets: Mapping[int, Target]) -> Watch:
    """`targets` is by leak. A check that still waits is called off if its target has been reopened."""
    for number, target in targets.items():
        check = watch.register.leak(number).repair
        if target.standing.repaired:
            watch = watch.repaired(number, target.standing.repaired)
        elif check and check.outcome == "waiting":
            watch = Watch(watch.register.with_leak(number, repair=None), watch.memory)
    return watch


def as_searched(
    network: Network, register: Register, searches: Sequence[DatedSearch], targets: Mapping[int, Target]
) -> Register:
    """For showing: with what crews have cleared and found. `targets` is by leak."""
    for leak in register.leaks:
        found = targets[leak.number].standing.leak if leak.number in targets else None
        # A repair that has not stopped the leak says nothing of where it is.
        if found and found.precision != "nothing" and not (leak.repair and leak.repair.outcome == "failed"):
            register = register.with_leak(leak.number, hotspot=pinned(network, leak.hotspot, found))
        elif not leak.ended:
            hotspot = after_searches(network, leak.hotspot, searches_for(leak, searches))
            register = register.with_leak(leak.number, hotspot=hotspot)
    return register


def searches_for(leak: LeakEntry, searches: Sequence[DatedSearch]) -> list[DatedSearch]:
    """Those that could have heard it."""
    return [search for search in searches if search.time is None or search.time.date() >= leak.first_day]
