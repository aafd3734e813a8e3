"""The model's own conditions at any time: demands from its patterns, tanks and controls from a run of EPANET."""

from weakref import WeakKeyDictionary

import numpy as np
from epanet_plus import EpanetAPI
from numpy.typing import ArrayLike
from scipy.sparse import csr_array

from engine.arrays import Floats, Ints
from engine.hydraulics.operation import run_operation
from engine.hydraulics.snapshots import Snapshots
from engine.network.model import Network, NodeKind
from engine.network.toolkit import EN, open_toolkit, pattern_factors
from engine.units import DAY

# The toolkit gives one number a call, which is slow for a model with a pattern for each customer.
_demands: WeakKeyDictionary[Network, tuple[list[Floats], csr_array]] = WeakKeyDictionary()


class Schedule:
    """One run of the model, from which the conditions at any of its `seconds` can be taken."""

    def __init__(self, network: Network, seconds: ArrayLike) -> None:
        self.network, self._times = network, np.atleast_1d(np.asarray(seconds, np.int64))
        if (self._times < 0).any():
            raise ValueError("Model times begin at 0")
        self._reservoirs = np.flatnonzero(network.nodes.kind == NodeKind.RESERVOIR)
        with open_toolkit(network.inp) as project:
            patterns, _ = _patterns_and_demands(network, project)
            self._head_patterns = [
                int(project.getnodevalue(node + 1, EN.EN_PATTERN)) for node in self._reservoirs.tolist()
            ]
            self._operation = run_operation(project, network, patterns, self._times)
        self.controlled_links = self._operation.controlled

    def snapshots(self, rows: Ints | slice = slice(None)) -> Snapshots:
        nodes, links = self.network.nodes, self.network.links
        times, operation = self._times[rows], self._operation
        factor, base_demands = demand_factors(self.network, times)
        head = np.full((len(times), len(nodes)), np.nan)
        head[:, self._reservoirs] = nodes.elevation[self._reservoirs] * factor[:, self._head_patterns]
        head[:, operation.tanks] = operation.head[rows]
        status, setting = np.tile(links.status, (len(times), 1)), np.tile(links.setting, (len(times), 1))
        status[:, operation.links], setting[:, operation.links] = operation.status[rows], operation.setting[rows]
        demand = np.ascontiguousarray((base_demands @ factor.T).T)
        return Snapshots(demand, head, status, setting, np.full(status.shape, np.nan))


def model_snapshots(network: Network, seconds: ArrayLike) -> Snapshots:
    """The conditions at these model times, in any order and past the model's duration too."""
    return Schedule(network, seconds).snapshots()


def demand_factors(network: Network, seconds: Ints) -> tuple[Floats, csr_array]:
    """Each pattern's factor (..., patterns) at these model times, and the demands (N, patterns) that it multiplies."""
    if network not in _demands:
        with open_toolkit(network.inp) as project:
            _patterns_and_demands(network, project)
    patterns, base_demands = _demands[network]
    period = (seconds + network.options.pattern_start) // network.options.pattern_step
    return np.stack([pattern[period % len(pattern)] for pattern in patterns], axis=-1), base_demands


def day_times(network: Network, count: int = 24) -> Ints:
    """Model times in the first day at which the clock reads midnight and each equal step after it."""
    return (np.arange(count) * DAY // count - network.options.start_clock) % DAY


def typical_day(network: Network, count: int = 24) -> Snapshots:
    """The model's first day in equal steps, in the order of the clock from midnight."""
    return model_snapshots(network, day_times(network, count))


def _patterns_and_demands(network: Network, project: EpanetAPI) -> tuple[list[Floats], csr_array]:
    if network not in _demands:
        count = project.getcount(EN.EN_PATCOUNT)
        patterns = [np.array(pattern_factors(project, index)) for index in range(count + 1)]
        _demands[network] = patterns, _base_demands(project, network, len(patterns))
    return _demands[network]


def _base_demands(project: EpanetAPI, network: Network, pattern_count: int) -> csr_array:
    """(N, patterns) m3/s at a pattern factor of 1."""
    default = int(project.getoption(EN.EN_DEMANDPATTERN))
    nodes, patterns, demands = [], [], []
    for node in np.flatnonzero(network.nodes.kind == NodeKind.JUNCTION).tolist():
        for category in range(1, project.getnumdemands(node + 1) + 1):
            if base := project.getbasedemand(node + 1, category):
                nodes.append(node)
                patterns.append(project.getdemandpattern(node + 1, category) or default)
                demands.append(base)
    flows = np.array(demands) * (network.scales.flow * project.getoption(EN.EN_DEMANDMULT))
    return csr_array((flows, (nodes, patterns)), shape=(len(network.nodes), pattern_count))
