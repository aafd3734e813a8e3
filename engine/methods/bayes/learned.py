"""The model as the readings correct it: roughness, demands and logger offsets, each with its doubt."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Reals
from engine.methods.bayes import model_errors as named
from engine.methods.bayes.covariance import SIZES_UNSURE
from engine.methods.bayes.logger_errors import LOGGER_OFFSET
from engine.methods.bayes.pooling import Course
from engine.methods.bayes.round import Round
from engine.methods.bayes.survey import Survey
from engine.methods.result import Calibration


@dataclass(frozen=True, eq=False)
class Learned:
    """Each is (2, ·): an estimate and its standard deviation."""

    roughness_factor: Floats  # by pipe
    demand_factor: Floats  # by node in `users`
    users: np.ndarray
    offset: Floats  # by sensor, m; 0 for a meter

    def calibration(self, survey: Survey) -> Calibration:
        network, seen = survey.problem.network, survey.problem.observations

        def by_name(names: list[str], values: Floats) -> dict[str, tuple[float, float]]:
            return dict(zip(names, zip(*values.round(4).tolist(), strict=True), strict=True))

        loggers = np.flatnonzero(~seen.sensors.is_flow)
        return Calibration(
            roughness_factor=by_name([network.links.ids[pipe] for pipe in network.links.pipes], self.roughness_factor),
            demand_factor=by_name([network.nodes.ids[node] for node in self.users], self.demand_factor),
            logger_offset=by_name([seen.names[logger] for logger in loggers], self.offset[:, loggers]),
        )


def learned_model(survey: Survey, last: Round) -> Learned:
    scale = named.ROUGHNESS_SCALE[survey.problem.network.options.headloss]
    change, doubt = scale * _fixed_errors(
        survey, last, named.PIPE_ROUGHNESS, named.CLASS_ROUGHNESS, named.ALL_ROUGHNESS
    )
    roughness = np.exp(np.clip(change, -named.LARGEST_ROUGHNESS_CHANGE, named.LARGEST_ROUGHNESS_CHANGE))

    users = next(
        (error.lever.elements for error in survey.model_errors if error.label == named.NODE_DEMAND), np.empty(0, int)
    )
    demand = np.empty((2, 0))
    if len(users):
        change, spread = _fixed_errors(survey, last, named.NODE_DEMAND, named.DISTRICT_DEMAND, named.ALL_DEMAND)
        demand = survey.demand_scale * np.array([np.maximum(1 + change, 0.0), spread])

    is_flow, is_known = survey.problem.observations.sensors.is_flow, last.linear.is_known
    offset = np.zeros((2, len(is_flow)))
    if not is_flow.all():
        variance = last.covariance.logger_variance(LOGGER_OFFSET) * ~is_flow
        offset = _posterior(
            last, np.where(is_known[:, :, None], np.diag(variance), 0.0).reshape(is_known.size, -1), variance
        )
    return Learned(np.array([roughness, roughness * doubt]), demand, users, offset)


def _fixed_errors(survey: Survey, last: Round, *labels: str) -> Floats:
    """(2, E) of the sum of the fixed parts of errors that act on the same elements, the first on each apart."""
    errors = [error for error in survey.model_errors if error.label in labels]
    own = [last.covariance.variance(error.label, Course.FIXED, error.sizes[Course.FIXED]) for error in errors]
    effects = [last.linear.error_effects[error.label].reshape(len(last.residual), -1) for error in errors]
    shared = own[0] * effects[0]
    for error, variance, effect in zip(errors[1:], own[1:], effects[1:], strict=True):
        shared += (variance * effect).take(error.column, axis=1)
    return _posterior(last, shared, sum(own))


def _posterior(last: Round, shared: Reals, variance: Floats | float) -> Floats:
    """(2, ·) of unknowns with this prior variance, and covariance `shared` (G M, ·) with the residuals."""
    pull, power = last.covariance.measure(shared, last.covariance.whiten(last.unexplained)[:, None])
    return np.array([SIZES_UNSURE * pull[0], np.sqrt(np.maximum(variance - SIZES_UNSURE * power, 0.0))])
