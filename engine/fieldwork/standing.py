"""Where a target stands after its actions."""

from datetime import date, datetime
from typing import Literal

from engine.errors import InputError
from engine.fieldwork.actions import (
    Action,
    Assign,
    Chosen,
    Clear,
    Close,
    MakeByHand,
    Mend,
    Pin,
    Reopen,
    SetDue,
    SetWorkOrder,
    Unclear,
    Unpin,
)
from engine.fieldwork.searches import DatedSearch
from engine.methods.knowledge import Repair
from engine.stored import Stored

State = Literal["new", "assigned", "searched", "found", "repaired", "closed"]
OPEN_STATES: tuple[State, ...] = ("new", "assigned", "searched", "found")


class PipePoint(Stored):
    pipe: str
    position: float = 0.5


class FoundLeak(PipePoint):
    chosen: Chosen | None = None

    @classmethod
    def of(cls, pin: Pin) -> "FoundLeak":
        return cls(pipe=pin.pipe, position=pin.position, chosen=pin.chosen)

    @property
    def precision(self) -> Chosen:
        """Where it was not recorded: a tap or a phone's position never lands exactly mid-way, but a default does."""
        return self.chosen or ("nothing" if self.position == 0.5 else "point")


class Standing(Stored):
    by_hand: bool = False
    due: date | None = None
    work_order: str = ""
    crew: str = ""
    cleared: dict[str, DatedSearch] = {}  # by pipe
    leak: FoundLeak | None = None
    repaired: datetime | None = None  # on the zone's clock
    closed: bool = False

    @property
    def state(self) -> State:
        if self.repaired:
            return "repaired"
        if self.closed:
            return "closed"
        if self.leak:
            return "found"
        if self.cleared:
            return "searched"
        return "assigned" if self.crew else "new"

    @property
    def is_open(self) -> bool:
        return self.state in OPEN_STATES

    @property
    def days_overdue(self) -> int:
        """By the server's calendar. It is 0 on the due date itself, and once the target is finished."""
        return max((date.today() - self.due).days, 0) if self.due and self.is_open else 0

    @property
    def searches(self) -> list[DatedSearch]:
        """A pipe on which the leak was then found was not clear after all."""
        leaking = self.leak.pipe if self.leak and self.leak.chosen != "nothing" else None
        return [search for pipe, search in self.cleared.items() if pipe != leaking]

    @property
    def repairs(self) -> list[Repair]:
        return [Repair(pipe=self.leak.pipe, time=self.repaired)] if self.leak and self.repaired else []

    def after(self, action: Action, time: datetime) -> "Standing":
        """A crew's entry may arrive after the repair. It is never refused for that, but no longer moves the leak."""
        if isinstance(action, Assign | Mend | Close) and not self.is_open:
            raise InputError(f"This target is already {self.state}. Reopen it first.")
        match action:
            case MakeByHand():
                return self._with(by_hand=True)
            case SetDue():
                return self._with(due=action.due)
            case SetWorkOrder():
                return self._with(work_order=action.work_order)
            case Assign():
                return self._with(crew=action.crew)
            case Clear():
                new = {p: DatedSearch(pipes=[p], reliability=action.reliability, time=time) for p in action.pipes}
                return self._with(cleared=self.cleared | new)
            case Unclear():
                return self._with(cleared={p: search for p, search in self.cleared.items() if p not in action.pipes})
            case Pin(chosen="nothing") if self.leak and self.leak.precision != "nothing":
                return self  # from a phone that had not heard of the pin that somebody placed
            case Pin() if not self.repaired:
                return self._with(leak=FoundLeak.of(action), closed=False)
            case Unpin() if not self.repaired:
                return self._with(leak=None)
            case Mend():
                is_pinned = self.leak is not None and (self.leak.pipe, self.leak.precision) == (action.pipe, "point")
                leak = self.leak if is_pinned else FoundLeak(pipe=action.pipe, chosen="pipe")
                return self._with(leak=leak, repaired=action.time)
            case Close():
                return self._with(closed=True, leak=None)
            case Reopen() if self.is_open:
                raise InputError("This target is already open.")
            case Reopen():
                return self._with(closed=False, repaired=None)
        return self

    def _with(self, **fields: object) -> "Standing":
        return self.model_copy(update=fields)
