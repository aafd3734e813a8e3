"""A zone as the engine takes it: its Network, Readings and Knowledge, made on first use."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from functools import partial
from typing import TYPE_CHECKING, Literal

from engine.errors import InputError
from engine.fieldwork.step_test.night import bearing_on
from engine.methods.knowledge import Knowledge
from engine.methods.steps.timeline import outside_tests
from engine.network.edits import corrected
from engine.network.inp import parse_network
from engine.network.layers import LayerRole, read_layer
from engine.network.model import Network
from engine.readings.assemble import assemble
from engine.readings.matching import ChannelMatch, suggest_matches
from engine.readings.model import Readings
from engine.readings.parse import parse_accepted_file, parse_file
from engine.readings.raw import RawReadings
from engine.recent import Recent
from engine.zones.parsed_files import parse_key, unpacked_raw
from engine.zones.windows import AnalysisWindows, window_around, windows_of
from engine.zones.zone import Layer, ReadingFile, Site, Window, Zone

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# Keyed by what the values are made from, so an entry is never stale and an edit to one part spares the others.
_models: Recent[Network] = Recent(16)
_networks: Recent[Network] = Recent(16)
_files: Recent[RawReadings] = Recent(32)
_raws: Recent[RawReadings] = Recent(4)
_matches: Recent[list[ChannelMatch]] = Recent(16)
_readings: Recent[Readings] = Recent(16)
_layers: "Recent[GeoDataFrame]" = Recent(32)


class Logger(Site):
    state: Literal["on", "off", "planned"]


@dataclass(frozen=True, eq=False)
class ZoneInputs:
    """What it returns is shared between threads, and must not be changed."""

    zone: Zone
    content: Callable[[str], bytes]  # of a file, by its SHA-256
    parsed: Callable[[str], bytes | None] = lambda key: None  # a logger file that was parsed before, by its `parse_key`

    def detached(self) -> "ZoneInputs":
        """A copy that holds its files, to be sent to a machine that cannot see the workspace."""
        files = {file.sha256: self.content(file.sha256) for file in self.zone.files}
        parsed = {key: self.parsed(key) for key in map(parse_key, self.zone.reading_files)}
        return ZoneInputs(self.zone, files.__getitem__, parsed.get)

    @property
    def model(self) -> Network:
        """The model as it was uploaded."""
        file = self.zone.model
        return _models.get((file.sha256, file.name), lambda: parse_network(self.content(file.sha256), file.name))

    @property
    def network(self) -> Network:
        """The model in its coordinate system, with what GIS layers and the user's corrections add."""
        zone = self.zone

        def make() -> Network:
            placed = replace(self.model, name=zone.name, crs=zone.crs)
            edits = [*zone.joins, *zone.corrections]
            return corrected(placed, edits) if edits else placed

        return _networks.get(self._network_key, make)

    def raw_of(self, file: ReadingFile) -> RawReadings:
        def make() -> RawReadings:
            kept = self.parsed(key)
            parse = parse_accepted_file if file in self.zone.reading_files else parse_file
            return unpacked_raw(kept) if kept else parse(self.content(file.sha256), file.name, file.options)

        key = parse_key(file)
        return _files.get(key, make)

    @property
    def raw(self) -> RawReadings:
        files = self.zone.reading_files
        return _raws.get(self.zone.fingerprint["readings"], lambda: RawReadings.joined(map(self.raw_of, files)))

    @property
    def matches(self) -> list[ChannelMatch]:
        """One for each channel in the files: as remembered, or else as suggested."""
        if not self.zone.reading_files:
            return []
        return _matches.get(
            self._readings_key,
            lambda: suggest_matches(self.raw, self.network, self.zone.channels, self.zone.read_options),
        )

    @property
    def readings(self) -> Readings:
        """All that the loggers that are matched and switched on have logged."""
        zone = self.zone
        if not zone.reading_files:
            return Readings(())
        return _readings.get(
            self._readings_key,
            lambda: assemble(
                self.raw, self.network, zone.channels, zone.overrules, zone.read_options, skip_unmatched=True
            ),
        )

    @property
    def usual_readings(self) -> Readings:
        """Without those of step tests, which would pass for a fall in the night flow."""
        return outside_tests(self.network, self.readings, self.zone.operations)

    @property
    def loggers(self) -> list[Logger]:
        """The matched channels at their last sites, then the planned sites at which no logger stands yet."""
        fitted = [
            Logger(
                element=next(site.element for site in (*match.moves[::-1], match) if site.element),
                quantity=match.quantity,
                name=match.name,
                state="on" if match.enabled and match.last_site.element else "off",
            )
            for match in self.matches
            if match.complete and match.quantity
        ]
        taken = {(logger.element, logger.quantity) for logger in fitted if logger.state == "on"}
        planned = [site for site in self.zone.planned_loggers if (site.element, site.quantity) not in taken]
        return fitted + [Logger(**site.model_dump(), state="planned") for site in planned]

    @property
    def windows(self) -> AnalysisWindows:
        return windows_of(self.zone, self.readings)

    @property
    def survey(self) -> Readings:
        window = self.windows.survey
        if not self.zone.reading_files:
            raise InputError("This zone has no readings yet. Add logger files first.")
        if not self.readings.channels:
            raise InputError("No channel is matched to the model and switched on. Match the loggers first.")
        if window is None:
            raise InputError("There are no good readings to survey. Add newer ones, or choose other windows.")
        return self.readings.between(window.start, window.end)

    @property
    def baseline(self) -> Readings | None:
        window = self.zone.baseline
        return self.readings.between(window.start, window.end) if window else None

    @property
    def knowledge(self) -> Knowledge:
        known = {name: getattr(self.zone, name) for name in Knowledge.model_fields}
        if self.zone.searches and (survey := self.windows.survey):
            known["searches"] = [search for search in self.zone.searches if search.bears_on(survey.start)]
        if (operations := self.zone.every_operation) and (survey := self.windows.survey):
            earlier = self.zone.baseline or survey
            known["operations"] = bearing_on(
                operations, self.network, survey.start, (earlier.start, earlier.end), self.zone.repairs
            )
        return Knowledge(**known)

    def layer(self, layer: Layer) -> "GeoDataFrame":
        """A GIS layer, in the model's coordinates."""
        read = partial(read_layer, name=layer.file.name, layer=layer.layer, crs=layer.crs)
        key = (layer.key, layer.crs, self.zone.model.sha256, self.zone.crs)
        return _layers.get(key, lambda: read(self.content(layer.file.sha256), network=self.network))

    def layers_of(self, role: LayerRole) -> "list[GeoDataFrame]":
        return [self.layer(layer) for layer in self.zone.layers if layer.role == role]

    @property
    def _network_key(self) -> tuple[str, ...]:
        return self.zone.name, self.zone.model.name, self.zone.fingerprint["model"]

    @property
    def _readings_key(self) -> tuple[str, ...]:
        return *self._network_key, self.zone.fingerprint["readings"]


def named_baseline(inputs: ZoneInputs, added: Iterable[ReadingFile]) -> dict[str, Window]:
    """The change by which files with "baseline" in their names become the baseline of a zone that has none."""
    named = [] if inputs.zone.baseline else [file for file in added if "baseline" in file.name.lower()]
    window = window_around(RawReadings.joined(map(inputs.raw_of, named)))
    return {"baseline": window} if window else {}
