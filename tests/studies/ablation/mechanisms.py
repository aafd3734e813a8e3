"""The default method's mechanisms, and how to switch each off."""

from contextlib import ExitStack, contextmanager
from functools import reduce
from importlib import import_module
from unittest import mock

import numpy as np
from scipy.sparse import eye_array

from engine.methods.bayes import priors, terms
from engine.methods.bayes.covariance import Term
from engine.methods.bayes.estimate import Estimate
from engine.methods.bayes.pooling import Timescale


def _without_exponent(*given, usual=priors.starting_sizes):
    return usual(*given) | {priors.EXPONENT: {Timescale.FIXED: 1e-6}}


def _no_discrepancy(survey, linear, *_):
    return Term(terms.DISCREPANCY, np.zeros((*linear.is_known.shape, 1)), {Timescale.FIXED: 1.0})


MECHANISMS = {
    "demand clock": {"inference.on_metered_clock": lambda network, seen, start: (seen, 0)},
    "repair": {"inference.repair": lambda survey: (survey, Estimate(), [])},
    "heavy tails": {"priors.RESISTANCE_FREEDOM": 1e12},
    "exponent": {"survey.starting_sizes": _without_exponent},
    "limit on classes": {"priors.LARGEST_CLASS_SD": priors.LARGEST_RESISTANCE_SD},
    "misplacement": {"inference.misplacement": lambda problem, _: eye_array(len(problem.pipe_prior), format="csr")},
    "discrepancy by pipe": {"iteration.discrepancy": _no_discrepancy},
    "discrepancy by logger": {"priors.LEAK_EFFECT_SD": 1e-6, "priors.LOCAL_DISCREPANCY": 0.0},
    "principal components": {"iteration.principal_components": lambda *_: []},
    "stand-in for further leaks": {"iteration.REPAIR_SCALE": 0.0},
    "hourly groups": {"pooling.OFF_PATTERN": np.inf},
    "variance inflation": {"covariance.INFLATION": 1.0, "learned.INFLATION": 1.0},
    "strict valve search": {"covariance.Covariance.strict": lambda _: None},
    "unlogged exports": {"model_errors.is_trunk": lambda bores: bores < 0},
    "daily shape": {"inference.likeliest_daily_shape": lambda _: None},
    "onset": {"inference.likeliest_onset": lambda _: None},
    "check of an onset": {"timing._ran_before": lambda *_: False},
    "several chains": {"chains.CHAINS": 1},
}


@contextmanager
def switched_off(name):
    """None switches nothing off."""
    with ExitStack() as stack:
        for target, replacement in MECHANISMS[name].items() if name else ():
            module, _, attribute = target.partition(".")
            owner = import_module(f"engine.methods.bayes.{module}")
            *classes, attribute = attribute.split(".")
            stack.enter_context(mock.patch.object(reduce(getattr, classes, owner), attribute, replacement))
        yield
