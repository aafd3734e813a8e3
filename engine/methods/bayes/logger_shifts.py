"""A logger or meter that has stepped or is drifting, as a cause that competes with leaks."""

import numpy as np

from engine.methods.bayes.causes import CLASSES, CauseKind, Causes
from engine.methods.bayes.linear import Linear
from engine.methods.bayes.priors import LOGGER_FAULT_RATE, LOGGER_SHIFTS, METER_SHIFTS
from engine.methods.bayes.survey import Survey


def logger_causes(survey: Survey, linear: Linear) -> Causes:
    pool, seen = survey.pool, survey.pool.seen
    groups, count = linear.is_known.shape
    scale = np.where(seen.sensors.is_flow, survey.modelled, 1.0) * linear.is_known
    elapsed = pool.days_elapsed - pool.days_elapsed[pool.is_survey].min()
    shapes = [(CauseKind.LOGGER_DRIFT, pool.is_survey * elapsed / max(elapsed[pool.is_survey].max(), 1e-9))]
    if not pool.is_survey.all():
        shapes.append((CauseKind.LOGGER_STEP, pool.is_survey.astype(float)))
        shapes.append((CauseKind.LOGGER_DRIFT, pool.days_elapsed / max(pool.days_elapsed.max(), 1e-9)))
    spread = np.where(
        seen.sensors.is_flow[:, None], np.geomspace(*METER_SHIFTS, CLASSES), np.geomspace(*LOGGER_SHIFTS, CLASSES)
    )
    tables = []
    for kind, shape in shapes:
        effect = np.einsum("gm,mn->mgn", shape[:, None] * scale, np.eye(count)).reshape(count, groups * count)
        tables.append(Causes.of(effect, kind, np.arange(count), LOGGER_FAULT_RATE / CLASSES, 0.0, spread))
    return Causes.joined(tables)
