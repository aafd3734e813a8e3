"""The things that may have happened, each with its effect on the sensors and a prior on its amount."""

from dataclasses import dataclass, fields
from enum import IntEnum

import numpy as np
from numpy.typing import ArrayLike

from engine.arrays import Floats, Ints, Reals

CLASSES = 9


class Kind(IntEnum):
    LEAK = 0  # amount: m3/s
    LOGGER_STEP = 1  # m, or a share of a meter's flow, since the baseline
    LOGGER_DRIFT = 2  # the same, gained steadily over the survey
    VALVE = 3  # 1 when switched, in the baseline and the survey
    NEW_VALVE = 4  # the same, in the survey only


@dataclass(frozen=True, eq=False)
class Causes:
    """C causes. The amount of each is normal within each of CLASSES classes, which keeps the evidence exact."""

    effect: Reals  # (C, G M) per unit amount
    kind: Ints
    element: Ints  # a pipe, a sensor or a link
    position: Floats  # along a leak's pipe
    strength: Floats  # log of the factor by which a leak's effect on heads is taken to differ from the model's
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
        return cls(
            effect, kinds, elements, np.broadcast_to(np.asarray(position, float), count), np.zeros(count), *by_class
        )

    @classmethod
    def joined(cls, tables: list["Causes"]) -> "Causes":
        rest = (np.concatenate([getattr(table, part.name) for table in tables]) for part in fields(cls)[1:])
        return cls(stacked([table.effect for table in tables]), *rest)

    def __len__(self) -> int:
        return len(self.kind)

    def find(self, kind: Kind, element: int, position: float = 0.0, strength: float = 0.0) -> int:
        """The cause of this kind at this element that is nearest to `position` and `strength`."""
        matching = np.flatnonzero((self.kind == kind) & (self.element == element))
        apart = np.abs(self.position[matching] - position) + np.abs(self.strength[matching] - strength)
        return int(matching[apart.argmin()])


def stacked(effects: list[Reals]) -> Reals:
    """(C, G M) laid out with the causes adjacent, as the sensitivities are. Transposing a large table is slow."""
    columns = np.empty((effects[0].shape[1], sum(map(len, effects))), np.float32)
    return np.concatenate([effect.T for effect in effects], axis=1, out=columns).T
