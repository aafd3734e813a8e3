"""The model as the readings correct it: roughness, demands and logger offsets, each with its standard deviation."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints, Reals
from engine.hydraulics.kernel.friction import HAZEN_WILLIAMS_EXPONENT
from engine.methods.bayes import priors
from engine.methods.bayes.covariance import INFLATION
from engine.methods.bayes.iteration import Iteration
from engine.methods.bayes.pooling import Timescale
from engine.methods.result import Calibration
from engine.uncertainty.levels import ROUGHNESS_SCALE, TYPICAL

LARGEST_ROUGHNESS_CHANGE = 3.0  # in its logarithm; a gross error is a finding, not a roughness
RESISTANCES = priors.PIPE_RESISTANCE, priors.CLASS_RESISTANCE, priors.ALL_RESISTANCE


@dataclass(frozen=True, eq=False)
class Learned:
    """Each is (2, ·): an estimate and its standard deviation."""

    resistance: Floats  # change in its logarithm, by pipe
    overall_resistance: Floats  # (2,) the same, for the head lost on the way to the loggers
    exponent: Floats  # (2,) change in that of head loss
    demand: Floats  # change in its logarithm, by customer
    offset: Floats  # by sensor, m; 0 for a meter


def learned_model(last: Iteration) -> Learned:
    survey, is_known, effects = last.survey, last.linear.is_known, last.linear.error_effects
    is_head = ~survey.pool.seen.sensors.is_flow
    variance = (_size(last, priors.LOGGER_OFFSET) * last.covariance.trait("offset")) ** 2 * is_head
    offset = _posterior(last, (np.diag(variance) * is_known[:, :, None]).reshape(is_known.size, -1), variance)
    shared, prior = _covariance_with(last, *RESISTANCES)
    resistance = _posterior(last, shared, prior)
    loss = np.abs(effects[priors.PIPE_RESISTANCE][:, is_head].sum(axis=(0, 1))) * (np.abs(resistance[0]) < priors.GROSS)
    weight = loss / max(loss.sum(), 1e-30)
    own = weight**2 @ (prior - (common := _size(last, priors.ALL_RESISTANCE) ** 2))
    classes = np.asarray(next(each.column for each in survey.model_errors if each.label == priors.CLASS_RESISTANCE))
    own += _size(last, priors.CLASS_RESISTANCE) ** 2 * (np.sum(np.bincount(classes, weight) ** 2) - weight @ weight)
    return Learned(
        resistance,
        _posterior(last, shared @ weight[:, None], own + common)[:, 0],
        _posterior(last, *_covariance_with(last, priors.EXPONENT))[:, 0] if priors.EXPONENT in effects else np.zeros(2),
        _posterior(last, *_covariance_with(last, priors.NODE_DEMAND, priors.DISTRICT_DEMAND, priors.ALL_DEMAND))
        if priors.NODE_DEMAND in effects
        else np.empty((2, 0)),
        offset,
    )


def calibration(last: Iteration, learned: Learned) -> Calibration:
    survey, network, seen = last.survey, last.survey.problem.network, last.survey.pool.seen

    def by_name(names: Sequence[str], elements: Ints, values: Floats) -> dict[str, tuple[float, float]]:
        return {
            names[element]: (mean, sd) for element, (mean, sd) in zip(elements, values.T.round(4).tolist(), strict=True)
        }

    scale = ROUGHNESS_SCALE[network.options.headloss] / HAZEN_WILLIAMS_EXPONENT
    change = learned.resistance[0] * (-scale if network.options.headloss == "H-W" else scale)
    roughness = np.exp(change.clip(-LARGEST_ROUGHNESS_CHANGE, LARGEST_ROUGHNESS_CHANGE))
    demand, loggers = survey.demand_scale * np.exp(learned.demand[0]), np.flatnonzero(~seen.sensors.is_flow)
    return Calibration(
        roughness_factor=by_name(
            network.links.ids, network.links.pipes, roughness * [np.ones_like(change), scale * learned.resistance[1]]
        ),
        demand_factor=by_name(
            network.nodes.ids, survey.customers.elements, demand * [np.ones_like(demand), learned.demand[1]]
        ),
        logger_offset=by_name(seen.names, loggers, learned.offset[:, loggers]),
        errors=TYPICAL.with_sizes(
            roughness_by_pipe=_size(last, priors.PIPE_RESISTANCE) / 2,
            demand_by_node=_size(last, priors.NODE_DEMAND),
            demand_by_day=_size(last, priors.ALL_DEMAND, Timescale.EACH_DAY),
            demand_random=2 * _size(last, priors.NODE_DEMAND, Timescale.RANDOM),
            logger_offset=_size(last, priors.LOGGER_OFFSET),
            logger_noise=2 * _size(last, priors.LOGGER_NOISE, Timescale.RANDOM),
            meter_gain=_size(last, priors.METER_GAIN),
        ),
    )


def _size(last: Iteration, label: str, timescale: Timescale = Timescale.FIXED) -> float:
    return last.covariance.variances.size(last.survey, label, timescale)


def _covariance_with(last: Iteration, *labels: str) -> tuple[Reals, Floats]:
    """The fixed parts of errors that act on the same E elements, summed: (G M, E) with the residuals, and (E,)."""
    shared, variance = np.zeros((1, 1), np.float32), np.zeros(1)
    columns = {error.label: error.column for error in last.survey.model_errors}
    for term in (term for term in last.covariance.terms if term.label in labels):
        size, column = _size(last, term.label), columns[term.label]
        effect = term.effect.reshape(len(last.residual), -1) * np.float32(size**2 * term.scale)
        shared = shared + (effect if column is None or len(column) == effect.shape[1] else effect.take(column, axis=1))
        variance = variance + (size * term.scale) ** 2
    return shared, np.broadcast_to(variance, shared.shape[1])


def _posterior(last: Iteration, shared: Reals, variance: Floats | float) -> Floats:
    """(2, ·) of unknowns with this prior variance, and covariance `shared` (G M, ·) with the residuals."""
    score, information = last.covariance.measure(shared, last.covariance.whiten(last.unexplained)[:, None])
    return np.array([INFLATION * score[0], np.sqrt(np.maximum(variance - INFLATION * information, 0.0))])
