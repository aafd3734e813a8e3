"""Entries of a register that somebody knows to be a customer's use, and so no leak."""

from collections.abc import Container, Sequence
from datetime import datetime

from engine.fieldwork.actions import NoteText
from engine.fieldwork.outlook import SAME_LEAK, overlap
from engine.methods.result import Hotspot
from engine.stored import Stored
from engine.watch.register import Event, LeakEntry, Register

SAME_SIZE = 1.5  # the ratio of flows within which a draw at the same place is taken for the same user


class Dismissal(Stored):
    leak: int | None  # None once the register has been started again
    hotspot: Hotspot  # as it was then, by which the user is known when it comes back
    note: NoteText = ""
    author: str
    time: datetime  # UTC


def known_users(register: Register, dismissals: Sequence[Dismissal]) -> dict[int, Dismissal]:
    """By entry. A user that stops and starts again gets a new entry, which is dismissed as the old one was.

    It cannot be two entries at once, so a leak that breaks out beside a running user is still a leak.
    """
    found = {one.leak: one for one in dismissals if one.leak}
    for leak in register.leaks:
        for dismissal in dismissals if leak.number not in found else ():
            others = [register.leak(number) for number, one in found.items() if one is dismissal]
            if all(_has_stopped_for(other, leak) for other in others) and _is_like(leak, dismissal.hotspot):
                found[leak.number] = dismissal
                break
    return found


def is_hushed(event: Event, dismissed: Container[int | None]) -> bool:
    """Nobody is told of a known user, unless it has grown so much that a leak may lie beside it."""
    return event.leak in dismissed and event.kind != "grown"


def _has_stopped_for(earlier: LeakEntry, later: LeakEntry) -> bool:
    return bool(earlier.ended and later.began and earlier.ended <= later.began)


def _is_like(leak: LeakEntry, user: Hotspot) -> bool:
    flow, usual = leak.hotspot.flow or 0.0, user.flow or 0.0
    return usual / SAME_SIZE <= flow <= usual * SAME_SIZE and overlap(leak.hotspot, user) >= SAME_LEAK
