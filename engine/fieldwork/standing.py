"""Where a target stands after its actions."""

from datetime import datetime
from typing import Literal

from engine.errors import InputError
from engine.fieldwork.actions import Action, Assign, Clear, Close, Mend, Pin, Reopen, Unclear, Unpin
from engine.fieldwork.searches import DatedSearch
from engine.methods.knowledge import Repair
from engine.stored import Stored

State = Literal["new", "assigned", "searched", "found", "repaired", "closed"]
OPEN_STATES: tuple[State, ...] = ("new", "assigned", "searched", "found")


class PipePoint(Stored):
    pipe: str
    position: float = 0.5


class Standing(Stored):
    crew: str = ""
    cleared: dict[str, DatedSearch] = {}  # by pipe
    leak: PipePoint | None = None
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
    def searches(self) -> list[DatedSearch]:
        """A pipe on which the leak was then found was not clear after all."""
        return [search for pipe, search in self.cleared.items() if not self.leak or pipe != self.leak.pipe]

    @property
    def repairs(self) -> list[Repair]:
        return [Repair(pipe=self.leak.pipe, time=self.repaired)] if self.leak and self.repaired else []

    def after(self, action: Action, time: datetime) -> "Standing":
        """A crew's entry may arrive after the repair. It is never refused for that, but no longer moves the leak."""
        if isinstance(action, Assign | Mend | Close) and not self.is_open:
            raise InputError(f"This target is already {self.state}. Reopen it first.")
        match action:
            case Assign():
                return self._with(crew=action.crew)
            case Clear():
                new = {p: DatedSearch(pipes=[p], reliability=action.reliability, time=time) for p in action.pipes}
                return self._with(cleared=self.cleared | new)
            case Unclear():
                return self._with(cleared={p: search for p, search in self.cleared.items() if p not in action.pipes})
            case Pin() if not self.repaired:
                return self._with(leak=PipePoint(pipe=action.pipe, position=action.position), closed=False)
            case Unpin() if not self.repaired:
                return self._with(leak=None)
            case Mend():
                is_pinned = self.leak is not None and self.leak.pipe == action.pipe
                return self._with(leak=self.leak if is_pinned else PipePoint(pipe=action.pipe), repaired=action.time)
            case Close():
                return self._with(closed=True, leak=None)
            case Reopen() if self.is_open:
                raise InputError("This target is already open.")
            case Reopen():
                return self._with(closed=False, repaired=None)
        return self

    def _with(self, **fields: object) -> "Standing":
        return self.model_copy(update=fields)
