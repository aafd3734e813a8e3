"""The street's true demands: the model's patterns, with errors."""

import numpy as np
from epanet_plus import EpanetAPI
from epanet_plus import EpanetConstants as EN

from engine.arrays import Floats
from engine.hydraulics.field_test.simulated_errors import SimulatedErrors
from engine.network.toolkit import pattern_factors
from engine.units import HOUR


def lognormal(spread: float, size: int, rng: np.random.Generator) -> Floats:
    """Positive factors with a mean of 1."""
    return np.exp(spread * rng.standard_normal(size) - spread**2 / 2)


class TrueDemands:
    """Takes the junctions' demands over from EPANET, which is left one constant demand a junction for us to set."""

    def __init__(self, epanet: EpanetAPI, junctions: int, errors: SimulatedErrors, rng: np.random.Generator) -> None:
        self._errors, self._rng = errors, rng
        self._step = epanet.gettimeparam(EN.EN_PATTERNSTEP)
        self._offset = epanet.gettimeparam(EN.EN_PATTERNSTART) - round(errors.pattern_shift * HOUR)
        categories = _take_categories(epanet, junctions)
        self._node, pattern = categories[:, :2].T.astype(np.int64)
        used, self._pattern = np.unique(pattern, return_inverse=True)
        self._patterns = [pattern_factors(epanet, int(index)) for index in used]
        self._base = categories[:, 2] * epanet.getoption(EN.EN_DEMANDMULT)
        epanet.setoption(EN.EN_DEMANDMULT, 1.0)
        epanet.setoption(EN.EN_DEMANDPATTERN, 0)
        self.factor = lognormal(errors.demand_by_node, junctions, rng) * lognormal(errors.demand_overall, 1, rng)
        self._today = self._now = self.factor

    def new_day(self) -> None:
        self._today = self.factor * lognormal(self._errors.demand_by_day, 1, self._rng)

    def new_reading(self) -> None:
        self._now = self._today * lognormal(self._errors.demand_random, len(self.factor), self._rng)

    def at(self, seconds: int) -> Floats:
        """(junctions,) in the model's flow unit, at this model time."""
        period = (seconds + self._offset) // self._step
        multipliers = np.array([values[period % len(values)] for values in self._patterns])
        modelled = np.bincount(self._node, self._base * multipliers[self._pattern], len(self.factor))
        # A negative demand is a supply, which no customer varies.
        return np.where(modelled > 0, modelled * self._now, modelled)


def _take_categories(epanet: EpanetAPI, junctions: int) -> Floats:
    """Rows of junction from 0, pattern and base demand. Each demand is then cleared in EPANET."""
    default = int(epanet.getoption(EN.EN_DEMANDPATTERN))
    rows = []
    for node in range(1, junctions + 1):
        count = epanet.getnumdemands(node)
        if count == 0:
            epanet.adddemand(node, 0.0, "", "")
        for category in range(1, count + 1):
            rows.append(
                (node - 1, epanet.getdemandpattern(node, category) or default, epanet.getbasedemand(node, category))
            )
            epanet.setbasedemand(node, category, 0.0)
            epanet.setdemandpattern(node, category, 0)
    return np.array(rows, np.float64).reshape(-1, 3)
