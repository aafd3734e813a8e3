"""The true network, as an EPANET project that is stepped through time."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from epanet_plus import EpanetAPI
from epanet_plus import EpanetConstants as EN

from engine.arrays import Floats
from engine.hydraulics.field_test.demands import TrueDemands
from engine.hydraulics.field_test.events import TrueLeak, ValveChange
from engine.hydraulics.field_test.orifices import cut_orifices
from engine.hydraulics.field_test.simulated_errors import SimulatedErrors
from engine.hydraulics.observe import Draw
from engine.hydraulics.sensors import Sensors
from engine.network.model import LinkKind, Network, NodeKind

# Head loss goes as C^-1.85, as Manning's n^2 and roughly as the fourth root of the roughness height.
_POWER_OF_C = {"H-W": 1.0, "C-M": -0.93, "D-W": -7.4}
_ACCURACIES = (1e-4, 2e-3)  # round-off can keep the first out of reach when little water flows
_UNBALANCED = 1  # EPANET's warning code
_MOST_STEERS = 12


class TrueNetwork:
    def __init__(
        self,
        epanet: EpanetAPI,
        network: Network,
        leaks: Sequence[TrueLeak],
        draws: Sequence[Draw],
        valves: Sequence[ValveChange],
        errors: SimulatedErrors,
        rng: np.random.Generator,
    ) -> None:
        self._epanet, self._network, self._draws, self._valves_to_move = epanet, network, draws, list(valves)
        self._scales = network.scales
        self._junctions = int(np.sum(network.nodes.kind == NodeKind.JUNCTION))
        self.roughness_factor = _roughen(epanet, network, errors, rng)
        self.demands = TrueDemands(epanet, self._junctions, errors, rng)
        self.orifices = cut_orifices(epanet, network, leaks)

    def begin(self, duration: int, step: int) -> None:
        """Starts at model time 0. EPANET will stop at every multiple of `step` seconds, and at its own events."""
        epanet = self._epanet
        epanet.setreport("MESSAGES NO")
        epanet.setoption(EN.EN_TRIALS, 50)
        epanet.setoption(EN.EN_UNBALANCED, 20)
        if not self._has_source_patterns():  # demands are ours, so EPANET need not stop at each pattern step
            epanet.settimeparam(EN.EN_PATTERNSTEP, step)
            epanet.settimeparam(EN.EN_PATTERNSTART, 0)
        epanet.settimeparam(EN.EN_DURATION, duration)
        epanet.settimeparam(EN.EN_REPORTSTART, 0)
        epanet.settimeparam(EN.EN_REPORTSTEP, step)
        epanet.settimeparam(EN.EN_HYDSTEP, step)
        epanet.openH()
        epanet.initH(EN.EN_NOSAVE)

    def solve(self, seconds: int, time: datetime) -> bool:
        """The steady state at this model time and date. False when EPANET does not converge."""
        self._set_demands(seconds, time)
        self._move_valves(time)
        for orifice in self.orifices:
            orifice.steer(time)
        for steers_left in reversed(range(_MOST_STEERS)):
            is_balanced = any(self._balances(accuracy) for accuracy in _ACCURACIES)
            for orifice in self.orifices:
                orifice.read_pressure()
            if not steers_left or not sum(orifice.steer(time) for orifice in self.orifices):
                break
        for orifice in self.orifices:
            orifice.fix_coefficient(time)
        return is_balanced

    def advance(self) -> int:
        """Fills the tanks up to the next stop, and gives the seconds to it; 0 at the end."""
        return int(self._epanet.nextH())

    def read(self, sensors: Sensors) -> list[float]:
        """Heads in m and flows in m3/s."""
        return [
            self._epanet.getlinkvalue(element + 1, EN.EN_FLOW) * self._scales.flow
            if is_flow
            else self._epanet.getnodevalue(self._node_index(element), EN.EN_HEAD) * self._scales.length
            for element, is_flow in zip(sensors.element.tolist(), sensors.is_flow.tolist(), strict=True)
        ]

    def _balances(self, accuracy: float) -> bool:
        self._epanet.setoption(EN.EN_ACCURACY, accuracy)
        self._epanet._reset_error()  # epanet-plus keeps a warning until the next one
        self._epanet.runH()
        return bool(self._epanet.get_last_error_code() != _UNBALANCED)

    def _node_index(self, node: int) -> int:
        return node + 1 + (len(self.orifices) if node >= self._junctions else 0)

    def _has_source_patterns(self) -> bool:
        reservoirs = np.flatnonzero(self._network.nodes.kind == NodeKind.RESERVOIR).tolist()
        pumps = np.flatnonzero(self._network.links.kind == LinkKind.PUMP).tolist()
        return any(self._epanet.getnodevalue(self._node_index(node), EN.EN_PATTERN) for node in reservoirs) or any(
            self._epanet.getlinkvalue(pump + 1, EN.EN_LINKPATTERN) for pump in pumps
        )

    def _set_demands(self, seconds: int, time: datetime) -> None:
        demand = np.zeros(len(self._network.nodes) + len(self.orifices))
        demand[: self._junctions] = self.demands.at(seconds)
        for draw in self._draws:
            if draw.start <= time < draw.end:
                demand[draw.node] += draw.flow / self._scales.flow
        self._epanet.setnodevalues(EN.EN_BASEDEMAND, demand.tolist())

    def _move_valves(self, time: datetime) -> None:
        for valve in [valve for valve in self._valves_to_move if valve.start is None or valve.start <= time]:
            self._epanet.setlinkvalue(int(valve.link) + 1, EN.EN_STATUS, float(valve.is_open))
            self._valves_to_move.remove(valve)


def _roughen(epanet: EpanetAPI, network: Network, errors: SimulatedErrors, rng: np.random.Generator) -> Floats:
    """Gives each pipe its true roughness, and returns (L,) true over modelled."""
    pipes = network.links.pipes
    log_c = errors.roughness_by_pipe * rng.standard_normal(len(pipes)) + errors.roughness_overall * rng.normal()
    factor = np.ones(len(network.links))
    factor[pipes] = np.exp(log_c * _POWER_OF_C[network.options.headloss])
    for pipe in pipes.tolist():
        epanet.setlinkvalue(pipe + 1, EN.EN_ROUGHNESS, epanet.getlinkvalue(pipe + 1, EN.EN_ROUGHNESS) * factor[pipe])
    return factor
