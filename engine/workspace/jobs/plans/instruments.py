"""The loggers and meters that a plan starts from."""

from collections.abc import Collection

from engine.hydraulics.sensors import Sensors
from engine.network.model import NodeKind
from engine.planning.placement import source_meters
from engine.zones.inputs import ZoneInputs

DEPENDS_ON = ("model", "readings", "planned loggers")


def logged_nodes(inputs: ZoneInputs) -> list[str]:
    return _elements(inputs, False, inputs.network.nodes.index)


def logged_junctions(inputs: ZoneInputs) -> list[str]:
    nodes = inputs.network.nodes
    return [name for name in logged_nodes(inputs) if nodes.kind[nodes.index[name]] == NodeKind.JUNCTION]


def metered_links(inputs: ZoneInputs) -> list[str]:
    return _elements(inputs, True, inputs.network.links.index)


def sensors_of(inputs: ZoneInputs, nodes: list[str]) -> Sensors:
    """Loggers at `nodes`, and the zone's meters. A zone with none is taken to have one on each source and pump."""
    network = inputs.network
    meters = [network.links.index[name] for name in metered_links(inputs)] or source_meters(network).element.tolist()
    return Sensors.at([network.nodes.index[name] for name in nodes], meters)


def _elements(inputs: ZoneInputs, flows: bool, known: Collection[str]) -> list[str]:
    working = [logger for logger in inputs.loggers if logger.state != "off" and logger.element in known]
    wanted = ("flow",) if flows else ("pressure", "head", "level")
    return list(dict.fromkeys(logger.element for logger in working if logger.quantity in wanted))
