"""What a step test must keep to, and the plan that does. In SI, by the model's IDs."""

from typing import Any, Literal

from pydantic import Field

from engine.messages import StoredText
from engine.methods.evidence import Record
from engine.methods.knowledge import Valve
from engine.stored import Stored
from engine.units import LITRE

_LETTERS = "abcdefghjkmnpqrstuvwxyz"  # none that passes for a figure by torchlight
StopReason = Literal["narrow", "no-leak", "no-step", "reopen", "more"]


class StepRules(Stored):
    most_valves: int = Field(6, ge=1, le=16)  # in one step
    most_customers: int | None = Field(None, ge=0)  # off supply at once
    most_minutes: int = Field(90, ge=1)  # that any customer is off supply in a night
    step_minutes: int = Field(10, ge=2, le=60)
    least_pressure: float = Field(15.0, ge=0)  # m, for those still on supply
    untouchable: list[str] = []  # valves that are seized or must be left alone
    critical_pipes: list[str] = []  # never to be cut off
    critical_nodes: list[str] = []


class Stop(Record):
    """Why no step follows, and where to sound. With `more`, another step may be worth planning."""

    reason: StopReason
    pipes: list[str]  # likeliest per metre first
    length: float  # m
    may_be_another: bool = False  # leak, which is not yet placed


class Step(Record):
    shut: list[Valve]  # in the order to shut them. They are opened in reverse.
    minutes: int
    fall_without_leak: float  # m3/s
    fall_with_leak: float
    chance: float  # that a leak is in the part cut off
    pipes: list[str]  # cut off, if only in part
    length: float  # m cut off
    customers: int
    customer_share: float = 0.0  # of the zone's, with any that are off already
    lowest_pressure: float | None  # m, among those still on supply, if the model can say
    warnings: list[StoredText] = []
    if_fell: "Step | Stop | None" = None  # by more than `threshold`; None if the plan looks no further
    if_not: "Step | Stop | None" = None

    @property
    def cuts_off_half(self) -> bool:
        return self.customer_share >= 0.5

    @property
    def threshold(self) -> float:
        return (self.fall_without_leak + self.fall_with_leak) / 2


class StepPlan(Record):
    next: Step | Stop
    leak_probability: float
    search_length: float  # m, as things stand
    customers_are_estimated: bool  # from the model's demands
    put_back: list[str] = []  # valves that are not as they were found
    warnings: list[StoredText] = []

    @property
    def shut(self) -> list[str]:
        """Empty when no further step is worth making."""
        return [valve.id for valve in self.next.shut] if isinstance(self.next, Step) else []

    def summary(self) -> dict[str, Any]:
        """The document that `leakmap next-step --json` prints."""
        return _summary(self.next) | {
            "reopen": [*self.shut[::-1], *self.put_back],
            "leak_probability": self.leak_probability,
            "search_length_m": self.search_length,
            "customers_are_estimated": self.customers_are_estimated,
            "warnings": list(map(str, [*self.warnings, *getattr(self.next, "warnings", ())])),
        }


def _summary(step: Step | Stop) -> dict[str, Any]:
    if isinstance(step, Stop):
        where = {"search_pipes": step.pipes, "search_length_m": step.length, "may_be_another": step.may_be_another}
        return {"shut": [], "stop": step.reason} | where
    return {
        "shut": [valve.id for valve in step.shut],
        "minutes": step.minutes,
        "fall_without_leak_lps": step.fall_without_leak / LITRE,
        "fall_with_leak_lps": step.fall_with_leak / LITRE,
        "chance": step.chance,
        "pipes_off": step.pipes,
        "length_off_m": step.length,
        "customers_off": step.customers,
        "customer_share_off": step.customer_share,
        "lowest_pressure_m": step.lowest_pressure,
        "warnings": list(map(str, step.warnings)),
    } | {name: _summary(then) for name in ("if_fell", "if_not") if (then := getattr(step, name))}


def numbered(first: Step | Stop) -> dict[str, Step | Stop]:
    """A branching plan row by row, under labels that a crew can follow: 1, then 2a and 2b, then 3a to 3d."""
    labelled, row = dict[str, Step | Stop](), [first]
    for depth in range(1, 100):
        labelled |= {f"{depth}{_letters(at) * (depth > 1)}": step for at, step in enumerate(row)}
        row = [then for step in row if isinstance(step, Step) for then in (step.if_fell, step.if_not) if then]
        if not row:
            break
    return labelled


def onward(steps: dict[str, Step | Stop], step: Step | Stop) -> tuple[str, ...]:
    """The labels of what follows if the inflow fell, and if not. Empty where the plan ends."""
    then = (step.if_fell, step.if_not) if isinstance(step, Step) else ()
    return tuple(label for each in then for label, one in steps.items() if one is each)


def _letters(number: int) -> str:
    return (_letters(number // len(_LETTERS) - 1) if number >= len(_LETTERS) else "") + _LETTERS[number % len(_LETTERS)]
