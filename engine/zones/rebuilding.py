"""A zone whose model is built from its own layers and readings, and so is built again when they change."""

from contextlib import suppress
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.errors import InputError
from engine.network.build.layout import Layout, lay_out
from engine.network.build.levels import LevelsFile
from engine.network.build.meter_only import meter_only_text
from engine.network.build.plan import BuildPlan
from engine.network.build.sources import Source
from engine.network.edits import PipeRecords
from engine.network.inp import parse_network
from engine.network.layers import read_layer
from engine.network.model import Network
from engine.readings.assemble import assemble
from engine.readings.matching import ChannelMatch, suggest_matches
from engine.readings.model import Readings
from engine.readings.raw import RawReadings
from engine.readings.unit_names import is_unit_of
from engine.recent import Recent
from engine.stored import checked, digest
from engine.zones.build import BuiltModel, finished, logger_points
from engine.zones.files import Contents, described
from engine.zones.inputs import ZoneInputs
from engine.zones.zone import BUILT_MODEL, Layer, Zone

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

BUILT_FROM = ("mains", "valves", "hydrants", "customers", "boundary")
_frames: "Recent[GeoDataFrame]" = Recent(8)
_layouts: Recent[Layout] = Recent(2)
_models: Recent[BuiltModel] = Recent(4)


def build_key(zone: Zone) -> str | None:
    """A hash of all that its model is built from. None if the model is the user's."""
    if zone.build is None:
        return None
    return digest([_layout_key(zone), _readings_key(zone), zone.model.name])


def _readings_key(zone: Zone) -> object:
    """Telemetry may come every minute, and teaches a model of mains little until there is twice as much of it."""
    fed = sum(file.size for file in zone.reading_files if file.month)
    if not (fed and zone.has_mains):
        return zone.fingerprint["readings"]
    stated = zone.model_dump(mode="json", include={"channels", "read_options", "overrules"})
    uploaded = [[file.key, file.options.model_dump(mode="json")] for file in zone.reading_files if not file.month]
    return [stated, uploaded, fed.bit_length()]


def new_built_zone(fields: dict[str, Any], contents: Contents, file: str = "") -> tuple[Zone, Contents]:
    """`fields` are those of a Zone with a `build` and no model. `contents` has its files, and comes back with more."""
    zone = checked(Zone, {**fields, "model": described(BUILT_MODEL, b"")}, file)
    zone, model = rebuilt_zone(ZoneInputs(zone, contents.__getitem__))
    return zone, {**contents, **model}


def rebuilt_zone(inputs: ZoneInputs) -> tuple[Zone, Contents]:
    """The zone with its model up to date, and that model's file. One that was given a model of its own keeps it."""
    zone = inputs.zone
    if zone.build is None or zone.model.name != BUILT_MODEL:
        return zone.changed(build=None, levels=None), {}
    fields: dict[str, Any]
    if zone.has_mains:
        network = built_model(inputs).network
        mains = [layer.key for layer in zone.layers if layer.role == "mains"]
        streets = {name: street for name, street in zip(network.links.ids, network.links.street, strict=True) if street}
        joins = [join for join in zone.joins if not isinstance(join, PipeRecords)]
        fields = {"crs": network.crs, "joins": joins + [PipeRecords(layer=mains[0], street=streets)] * bool(streets)}
    else:
        network, channels = _meter_only(inputs, zone.build)
        fields = {"channels": channels}
    data = network.inp.encode()
    file = described(BUILT_MODEL, data)
    return zone.changed(**fields, model=zone.model if file.sha256 == zone.model.sha256 else file), {file.sha256: data}


def built_model(inputs: ZoneInputs) -> BuiltModel:
    """With what was assumed, and the doubts."""
    zone, previous = inputs.zone, inputs.model if inputs.zone.model.size else None

    def readings_of(network: Network) -> Readings:
        raw = _legible_readings(inputs)
        if not raw.channels:
            return Readings(())
        return assemble(raw, network, zone.channels, zone.overrules, zone.read_options, skip_unmatched=True)

    def make() -> BuiltModel:
        layout = _layouts.get(_layout_key(zone), lambda: _layout(inputs, previous))
        return finished(layout, readings_of, previous)

    return _models.get((build_key(zone), zone.model.sha256), make)


def source_of(layer: Layer, data: bytes) -> Source:
    """The whole layer, in its own coordinate system."""
    frame = _frames.get((layer.key, layer.crs), lambda: read_layer(data, layer.file.name, layer.layer, layer.crs))
    return Source(layer.role, layer.file.name, frame)


def _layout_key(zone: Zone) -> str:
    layers = [[layer.key, layer.crs] for layer in zone.layers if layer.role in BUILT_FROM]
    sites = [match.model_dump(mode="json") for match in zone.channels]
    plan = zone.model_dump(mode="json", include={"build", "levels", "crs"})
    return digest([layers, sites, plan])


def _layout(inputs: ZoneInputs, previous: Network | None) -> Layout:
    zone = inputs.zone
    assert zone.build
    layers = [layer for layer in zone.layers if layer.role in BUILT_FROM]
    if not any(layer.role == "mains" for layer in layers):
        raise InputError("The model is built from the layer of mains. Add a newer one in its place, or a model.")
    sources = [source_of(layer, inputs.content(layer.file.sha256)) for layer in layers]
    file = zone.levels
    levels = LevelsFile(file.name, inputs.content(file.sha256), zone.build.levels_layer) if file else None
    loggers = logger_points(zone.channels, zone.crs)
    if previous:  # a logger that was matched to a node keeps it
        named = {site.element for match in zone.channels if match.quantity != "flow" for site in (match, *match.moves)}
        loggers = np.vstack([loggers, previous.nodes.xy[[name in named for name in previous.nodes.ids]]])
    return lay_out(sources, zone.build, levels, loggers, zone.crs)


def _legible_readings(inputs: ZoneInputs) -> RawReadings:
    """A file that cannot be read is reported where it is added."""
    parts = []
    for file in inputs.zone.reading_files:
        with suppress(InputError):
            parts.append(inputs.raw_of(file))
    return RawReadings.joined(parts)


def _meter_only(inputs: ZoneInputs, plan: BuildPlan) -> tuple[Network, list[ChannelMatch]]:
    """Each flow is an inlet and each pressure a logger, unless the user has matched it otherwise."""
    zone = inputs.zone
    blank = parse_network(meter_only_text(1, 0, None))
    channels = {match.name: match for match in zone.channels}
    for match in suggest_matches(_legible_readings(inputs), blank, zone.channels, zone.read_options):
        is_flow = match.quantity == "flow" or bool(match.unit and is_unit_of(match.unit, "flow"))
        row = channels.get(match.name)
        if match.enabled and not (row and row.element) and (is_flow or match.quantity == "pressure"):
            word = "Inlet" if is_flow else "Logger"
            element = f"{word}-{_highest(word, list(channels.values())) + 1}"
            known = {"quantity": "flow" if is_flow else "pressure", "x": None, "y": None}
            channels[match.name] = (row or ChannelMatch(name=match.name)).changed(element=element, **known)
    rows = list(channels.values())
    return parse_network(meter_only_text(_highest("Inlet", rows), _highest("Logger", rows), plan.mains_length)), rows


def _highest(word: str, channels: list[ChannelMatch]) -> int:
    numbers = (match.element.removeprefix(f"{word}-") for match in channels if match.element.startswith(f"{word}-"))
    return max((int(number) for number in numbers if number.isdecimal() and len(number) < 4), default=0)
