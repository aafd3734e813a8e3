"""A new zone, cut out of a larger one at its meters."""

from collections.abc import Sequence
from contextlib import suppress
from itertools import dropwhile

from engine.errors import InputError
from engine.network.edits import PipeRecords, RepairCounts, cut_zone
from engine.network.model import Network, NodeKind
from engine.readings.matching import ChannelMatch
from engine.readings.sites import Move
from engine.stored import checked
from engine.zones.files import Contents, described
from engine.zones.inputs import ZoneInputs
from engine.zones.zone import Zone, id_from

_INHERITED = (
    "simulated",
    "crs",
    "reading_files",
    "read_options",
    "overrules",
    "survey",
    "baseline",
    "night",
    "model_start",
)


def zone_cut_from(inputs: ZoneInputs, name: str, meters: Sequence[str], inside: str | None) -> tuple[Zone, Contents]:
    """The larger zone stays as it is. Its corrections and spread demand become part of the new zone's model file.

    The readings, layers and pipe records come too. Loggers outside the cut are switched off.
    """
    whole, network = inputs.zone, cut_zone(inputs.network, meters, inside)
    model = described(f"{id_from(name)}.inp", network.inp.encode())
    contents = {file.sha256: inputs.content(file.sha256) for file in whole.files[1:]}
    contents[model.sha256] = network.inp.encode()
    fields = {field: getattr(whole, field) for field in _INHERITED} | {
        "id": id_from(name),
        "name": name.strip(),
        "description": " ".join(f"{text}." for text in (f"Cut from {whole.name}", *network.file_notes)),
        "model": model,
        "joins": [join for join in whole.joins if isinstance(join, PipeRecords | RepairCounts)],
        "channels": [_kept_if_inside(match, network) for match in inputs.matches],
        "true_leaks": [
            leak for leak in whole.true_leaks if leak.pipe in network.links.index or leak.node in network.nodes.index
        ],
    }
    zone = checked(Zone, fields)
    new_inputs, layers = ZoneInputs(zone, contents.__getitem__), []
    for layer in whole.layers:
        with suppress(InputError):  # it has nothing near the new zone
            new_inputs.layer(layer)
            layers.append(layer)
    zone = zone.changed(layers=layers)
    return zone, {file.sha256: contents[file.sha256] for file in zone.files}


def _kept_if_inside(match: ChannelMatch, network: Network) -> ChannelMatch:
    def is_inside(element: str) -> bool:
        if match.quantity == "flow":
            return element in network.links.index
        node = network.nodes.index.get(element)
        return node is not None and (match.quantity != "level" or network.nodes.kind[node] == NodeKind.TANK)

    moves = [move if is_inside(move.element) else Move(time=move.time) for move in match.moves]
    if is_inside(match.element):
        return match.changed(moves=moves)
    if not (moves := list(dropwhile(lambda move: not move.element, moves))):
        return match.changed(element="", enabled=False, moves=())
    return match.changed(**moves[0].model_dump(exclude={"time"}), start=moves[0].time, moves=moves[1:])
