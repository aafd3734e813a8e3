"""How the overall demand error and each node's own combine.

The overall error adds to the model's total, and the addition is shared out as the corrected nodes share the rest. So
the nodes' errors move the total only by the model's own demands, never by amounts taken from the meters.
"""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Reals
from engine.methods.bayes.model_errors import ALL_DEMAND, NODE_DEMAND, Lever
from engine.methods.bayes.survey import Survey


@dataclass(frozen=True, eq=False)
class DemandSplit:
    own: Lever
    overall: Lever
    overall_weight: Floats  # (T, E), with the same total as the lever's
    addition: Floats  # (T, 1) over the corrected nodes' total

    @classmethod
    def at(cls, survey: Survey, errors: dict[str, Floats]) -> "DemandSplit | None":
        """None for a model without demands."""
        levers = {error.label: error.lever for error in survey.model_errors}
        if NODE_DEMAND not in levers:
            return None
        own, group = levers[NODE_DEMAND], survey.pool.group
        factor = np.ones((len(survey.pool), len(own.elements)))
        for error in survey.model_errors:
            if error.lever is own and error.label in errors:
                factor += errors[error.label][:, error.column]
        weight = own.weight * np.maximum(factor, 0.02)[group]
        growth = _total(weight) / _total(own.weight)
        addition = errors[ALL_DEMAND][group] / growth if ALL_DEMAND in errors else np.zeros_like(growth)
        return cls(own, levers[ALL_DEMAND], weight / growth, addition)

    def weights(self) -> dict[Lever, Floats]:
        """For the two levers' sensitivities, which `redistribute` then completes."""
        return {self.own: self.own.weight * (1 + self.addition), self.overall: self.overall_weight}

    def redistribute(self, survey: Survey, effects: dict[Lever, Reals]) -> None:
        """What one node gains of the addition, all give up. `effects` are the levers'."""
        gained = survey.pool.weight @ (self.addition * self.own.weight / _total(self.own.weight))
        for own, overall, share in zip(
            effects[self.own], effects[self.overall], gained.astype(np.float32), strict=True
        ):
            own -= overall * share


def _total(weight: Floats) -> Floats:
    return np.asarray(np.abs(weight).sum(axis=1, keepdims=True) + 1e-30)
