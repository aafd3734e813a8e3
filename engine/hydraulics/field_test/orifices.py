"""True leaks inside EPANET: a junction cut into the pipe, with an emitter that is steered to follow any exponent."""

from collections.abc import Sequence
from datetime import datetime

from epanet_plus import EpanetAPI
from epanet_plus import EpanetConstants as EN

from engine.hydraulics.field_test.events import TrueLeak
from engine.network.model import Network
from engine.network.scales import Scales

_SHORTEST_PIECE = 1e-4  # of the pipe; EPANET refuses a length of 0
_FLOW_TOLERANCE = 2e-3
_DRAINED = 0.1  # m


class Orifice:
    """One leak's emitter. EPANET has one exponent for all emitters, so the coefficient is reset as pressure moves."""

    def __init__(self, epanet: EpanetAPI, scales: Scales, leak: TrueLeak, node: int) -> None:
        self._epanet, self._scales, self._leak, self._node = epanet, scales, leak, node
        self._emitter_exponent = epanet.getoption(EN.EN_EMITEXPON)
        self._ground = epanet.getnodevalue(node, EN.EN_ELEVATION)
        self._pressure = 0.0  # m
        self._emitter = 0.0  # m3/s at 1 m, by EPANET's exponent
        self.coefficient: float | None = None  # K of the full-grown leak, fixed once it has started

    @property
    def flow(self) -> float:
        """m3/s in the latest solution. Where the mains cannot feed it, the emitter's law says far more than flows."""
        if self._emitter and self._pressure < _DRAINED:
            return max(float(self._epanet.getnodevalue(self._node, EN.EN_DEMAND)) * self._scales.flow, 0.0)
        return float(self._emitter * self._pressure**self._emitter_exponent)

    def read_pressure(self) -> None:
        head = self._epanet.getnodevalue(self._node, EN.EN_HEAD)
        self._pressure = max(0.0, (head - self._ground) * self._scales.length)

    def steer(self, time: datetime) -> bool:
        """Sets the emitter to give the leak's own law at the latest pressure. False when it already did."""
        wanted = self._leak.size_at(time) * self._full_flow() if self._pressure > 0 else 0.0
        if abs(self.flow - wanted) <= _FLOW_TOLERANCE * wanted and (wanted > 0 or self._emitter == 0):
            return False
        self._emitter = wanted / self._pressure**self._emitter_exponent if wanted else 0.0
        self._epanet.setnodevalue(
            self._node, EN.EN_EMITTER, self._emitter / self._scales.emitter(self._emitter_exponent)
        )
        return True

    def fix_coefficient(self, time: datetime) -> None:
        if self.coefficient is None and self.flow > 0:
            self.coefficient = self.flow / self._leak.size_at(time) / self._pressure**self._leak.exponent

    def _full_flow(self) -> float:
        if self.coefficient is None:
            return self._leak.flow
        return float(self.coefficient * self._pressure**self._leak.exponent)


def cut_orifices(epanet: EpanetAPI, network: Network, leaks: Sequence[TrueLeak]) -> list[Orifice]:
    """One for each leak. The new junctions follow the model's own, and a cut pipe keeps its index and its start."""
    orifices, remaining = {}, {leak.pipe: 1.0 for leak in leaks}
    # From each pipe's far end back, so that every cut falls in the piece that kept the index.
    for number, leak in sorted(enumerate(leaks), key=lambda item: -item[1].position):
        position = min(max(leak.position, _SHORTEST_PIECE * len(leaks)), remaining[leak.pipe] - _SHORTEST_PIECE)
        first, last = network.nodes.elevation[[network.links.start[leak.pipe], network.links.end[leak.pipe]]]
        node = _cut(epanet, int(leak.pipe) + 1, position / remaining[leak.pipe], f"~true-leak-{number}")
        epanet.setnodevalue(node, EN.EN_ELEVATION, (first + (last - first) * position) / network.scales.length)
        orifices[number] = Orifice(epanet, network.scales, leak, node)
        remaining[leak.pipe] = position
    return [orifices[number] for number in range(len(leaks))]


def _cut(epanet: EpanetAPI, pipe: int, share: float, name: str) -> int:
    node = epanet.addnode(name, EN.EN_JUNCTION)
    start, end = epanet.getlinknodes(pipe)
    rest = epanet.addlink(name, EN.EN_PIPE, name, epanet.getnodeid(end))
    epanet.setlinknodes(pipe, start, node)
    length = epanet.getlinkvalue(pipe, EN.EN_LENGTH)
    diameter, roughness = (epanet.getlinkvalue(pipe, code) for code in (EN.EN_DIAMETER, EN.EN_ROUGHNESS))
    epanet.setpipedata(rest, length * (1 - share), diameter, roughness, 0.0)
    epanet.setlinkvalue(pipe, EN.EN_LENGTH, length * share)
    for code in (EN.EN_LEAK_AREA, EN.EN_LEAK_EXPAN):
        if per_length := epanet.getlinkvalue(pipe, code):
            epanet.setlinkvalue(rest, code, per_length)
    return int(node)
