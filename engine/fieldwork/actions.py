"""What can be done to a target. Its history is a list of these."""

from datetime import date, datetime, timedelta
from typing import Annotated, Literal

from pydantic import AwareDatetime, Field, NaiveDatetime, StringConstraints

from engine.errors import InputError
from engine.methods.knowledge import Search
from engine.network.model import Network
from engine.stored import Stored

RELIABILITY: float = Search.model_fields["reliability"].default
NoteText = Annotated[str, StringConstraints(strip_whitespace=True, max_length=2000)]
Pipes = Annotated[list[str], Field(min_length=1, max_length=5000)]
Chosen = Literal["point", "pipe", "nothing"]  # how much of a leak's place somebody chose; the rest is a default


class Make(Stored):
    """An update takes the prediction of a later run, or of a later day."""

    kind: Literal["make", "update", "make from register", "update from register"] = "make"


class MakeByHand(Stored):
    """For a leak that no run found, such as one that a customer reported."""

    kind: Literal["make by hand"] = "make by hand"
    note: NoteText = ""


class SetDue(Stored):
    kind: Literal["due"] = "due"
    due: Annotated[date, Field(ge=date(2000, 1, 1), le=date(2199, 12, 31))] | None  # None takes it off


class SetWorkOrder(Stored):
    """The job's reference in the utility's works system."""

    kind: Literal["work order"] = "work order"
    work_order: Annotated[str, StringConstraints(strip_whitespace=True, max_length=64)]


class Assign(Stored):
    kind: Literal["assign"] = "assign"
    crew: Annotated[str, StringConstraints(strip_whitespace=True, max_length=64)]  # empty takes it back


class Note(Stored):
    kind: Literal["note"] = "note"
    note: Annotated[NoteText, StringConstraints(min_length=1)]


class Clear(Stored):
    """These pipes were sounded and nothing was heard."""

    kind: Literal["clear"] = "clear"
    pipes: Pipes
    reliability: float = Field(RELIABILITY, gt=0, lt=1)


class Unclear(Stored):
    kind: Literal["unclear"] = "unclear"
    pipes: Pipes


class Pin(Stored):
    """The leak is here."""

    kind: Literal["pin"] = "pin"
    pipe: str
    position: float = Field(0.5, ge=0, le=1)
    chosen: Chosen | None = None  # None from a phone whose page does not say
    note: NoteText = ""


class Unpin(Stored):
    kind: Literal["unpin"] = "unpin"


class Photo(Stored):
    """Its image is kept beside the event."""

    kind: Literal["photo"] = "photo"


class Mend(Stored):
    kind: Literal["repair"] = "repair"
    pipe: str
    time: NaiveDatetime  # on the zone's clock, to be set against its readings
    note: NoteText = ""


class Close(Stored):
    """The search is given up. The pipes that were cleared still count."""

    kind: Literal["close"] = "close"
    note: NoteText = ""


class Reopen(Stored):
    kind: Literal["reopen"] = "reopen"


CrewAction = Note | Clear | Unclear | Pin | Unpin | Photo
Action = CrewAction | Make | MakeByHand | SetDue | SetWorkOrder | Assign | Mend | Close | Reopen


class CrewEntry(Stored):
    """A crew's action as a phone sends it, perhaps hours late and perhaps more than once."""

    key: str = Field(pattern=r"^[\w-]{8,64}$")
    made: AwareDatetime
    action: CrewAction = Field(discriminator="kind")


class TargetEvent(Stored):
    key: str
    author: str
    made: datetime  # UTC
    received: datetime
    action: Action = Field(discriminator="kind")


def check_action(action: Clear | Pin | Mend, network: Network) -> None:
    if isinstance(action, Mend) and action.time > datetime.now() + timedelta(days=1):  # a day, for time zones
        raise InputError(f"The repair's date, {action.time.date()}, lies in the future.")
    named = action.pipes if isinstance(action, Clear) else [action.pipe]
    if unknown := [pipe for pipe in named if pipe not in network.links.index]:
        raise InputError(f"{network.name} has no pipe {', '.join(unknown[:10])}.")
