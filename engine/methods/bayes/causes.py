"""The things that may have happened, each with its effect on the sensors and a prior on its amount."""

from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints, Mask, Reals

CLASSES = 9


class CauseKind(IntEnum):
    STANDING_LEAK = -1  # m3/s; it ran in the baseline too, so only a step test shows it
    LEAK = 0  # amount: m3/s
    DAILY_DRAW = 1  # the same, as a mean, for a draw that follows the survey's daily shape
    LOGGER_STEP = 2  # m, or a share of a meter's flow, since the baseline
    LOGGER_DRIFT = 3  # the same, gained steadily over the survey
    VALVE = 4  # 1 when switched, in the baseline and the survey
    NEW_VALVE = 5  # the same, in the survey only


@dataclass(frozen=True, eq=False)
class Causes:
    """C causes. The amount of each is normal within each of CLASSES classes, which keeps the evidence exact."""

    effect: Reals  # (C, G M) per unit amount
    kind: Ints
    element: Ints  # a pipe, a sensor or a link
    position: Floats  # along a leak's pipe
    rate: Floats  # (C, CLASSES) prior: shares of one leak, or for other kinds the number expected
    mean: Floats  # (C, CLASSES)
    spread: Floats  # (C, CLASSES)

    @classmethod
    def of(
        cls,
        effect: Reals,
        kind: ArrayLike,
        element: ArrayLike,
        rate: ArrayLike,
        mean: ArrayLike,
        spread: ArrayLike,
        position: ArrayLike = 0.0,
    ) -> "Causes":
        count = len(effect)
        by_class = (np.broadcast_to(np.asarray(part, float), (count, CLASSES)) for part in (rate, mean, spread))
        kinds, elements = (np.broadcast_to(np.asarray(part, np.int64), count) for part in (kind, element))
        return cls(effect, kinds, elements, np.broadcast_to(np.asarray(position, float), count), *by_class)

    @classmethod
    def joined(cls, tables: list["Causes"]) -> "Causes":
        rest = (np.concatenate([getattr(table, part.name) for table in tables]) for part in fields(cls)[1:])
        return cls(stacked([table.effect for table in tables]), *rest)

    def __len__(self) -> int:
        return len(self.kind)

    @property
    def is_leak(self) -> Mask:
        """(C,) a daily draw counts as one until it is named."""
        return self.kind <= CauseKind.DAILY_DRAW

    def find(self, kind: CauseKind, element: int, position: float = 0.0) -> int:
        """The cause of this kind at this element that is nearest to `position`."""
        matching = np.flatnonzero((self.kind == kind) & (self.element == element))
        apart = np.abs(self.position[matching] - position)
        return int(matching[apart.argmin()])


def stacked(effects: list[Reals]) -> Reals:
    """(C, G M) laid out with the causes adjacent, as the sensitivities are. Transposing a large table is slow."""
    columns = np.empty((effects[0].shape[1], sum(map(len, effects))), np.float32)
    return np.concatenate([effect.T for effect in effects], axis=1, out=columns).T
