"""Everything that the user has said about a zone. In SI, by the model's IDs, on the zone's own clock."""

import json
import re
import unicodedata
from datetime import time
from functools import cached_property
from typing import Any, Self

from pydantic import Field, NaiveDatetime, field_validator, model_validator

from engine.fieldwork.searches import DatedSearch
from engine.fieldwork.step_test.night import StepNight
from engine.fieldwork.step_test.plan import StepRules
from engine.losses.facts import Facts
from engine.methods.knowledge import HydrantDraw, Knowledge, MeterReading, Region, Repair, ValveOperation
from engine.methods.registry import DEFAULT_METHOD
from engine.network.build.plan import BuildPlan
from engine.network.edits import Correction, Join, PipeRecords
from engine.network.layers import LayerRole
from engine.readings.matching import ChannelMatch
from engine.readings.model import Quantity
from engine.readings.options import ReadOptions
from engine.readings.overrules import Overrule
from engine.stored import Stored, checked, digest

BUILT_MODEL = "built-by-leakmap.inp"  # the name of the model of a zone that has a `build`


class StoredFile(Stored):
    name: str
    sha256: str
    size: int  # bytes
    added: str  # ISO 8601, UTC


class ReadingFile(StoredFile):
    options: ReadOptions = ReadOptions()
    month: str = ""  # such as "2026-03", if Leakmap made it of that month's readings as they arrived

    @property
    def key(self) -> str:
        """The name counts too, since it may be all that says which logger a file is from."""
        return digest([self.name, self.sha256])


class Layer(Stored):
    role: LayerRole
    file: StoredFile
    layer: str | None = None  # which one, in a file that has several
    crs: str | None = None  # for a file that names none

    @property
    def key(self) -> str:
        return digest([self.role, self.file.sha256, self.layer])


class Site(Stored):
    """Where a logger stands or is to stand."""

    element: str
    quantity: Quantity = "pressure"
    name: str = ""


class Window(Stored):
    """From `start` up to, but not including, `end`."""

    start: NaiveDatetime
    end: NaiveDatetime

    @model_validator(mode="after")
    def _runs_forward(self) -> Self:
        if self.end <= self.start:
            raise ValueError("a window must end after it starts")
        return self


class PlantedLeak(Stored):
    """A leak that was put into simulated readings. No method sees it."""

    pipe: str | None = None
    node: str | None = None
    position: float = 0.5
    flow: float  # m3/s
    start: NaiveDatetime | None = None
    end: NaiveDatetime | None = None


class Zone(Stored):
    id: str = Field(pattern=r"^[a-z0-9][a-z0-9-]{0,79}$")
    name: str = Field(max_length=200)
    description: str = ""
    simulated: bool = False
    true_leaks: list[PlantedLeak] = []

    model: StoredFile
    crs: str | None = None
    corrections: list[Correction] = []
    joins: list[Correction] = []  # what was taken from GIS layers
    layers: list[Layer] = []
    build: BuildPlan | None = None  # the model is built from the layers; with no inlets, the zone has only meters
    levels: StoredFile | None = None  # of the ground, for that build
    layer_fields: dict[LayerRole, dict[str, Any]] = {}  # those of a Join that the user chose, for the role's next layer

    reading_files: list[ReadingFile] = []  # oldest upload first
    channels: list[ChannelMatch] = []
    read_options: ReadOptions = ReadOptions()  # for the zone as a whole, and for the next file
    overrules: list[Overrule] = []
    planned_loggers: list[Site] = []

    survey: Window | None = None  # None follows the latest readings
    baseline: Window | None = None
    night: tuple[time, time] = Knowledge().night
    model_start: NaiveDatetime | None = None
    regions: list[Region] = []
    hydrant_draws: list[HydrantDraw] = []
    searches: list[DatedSearch] = []
    repairs: list[Repair] = []

    operations: list[ValveOperation] = []  # of step tests, once they have ended
    valves_left: list[ValveOperation] = []  # those that have not
    meter_readings: list[MeterReading] = []
    step_rules: StepRules = StepRules()
    step_night: StepNight | None = None
    step_crew: str = Field("", max_length=200)  # that was last sent a test

    method: str = DEFAULT_METHOD
    method_settings: dict[str, dict[str, Any]] = {}  # by method
    facts: Facts = Facts()

    @field_validator("name")
    @classmethod
    def _is_named(cls, name: str) -> str:
        if not name.strip():
            raise ValueError("a zone needs a name")
        return name.strip()

    @field_validator("layer_fields")
    @classmethod
    def _are_of_a_join(cls, chosen: dict[LayerRole, dict[str, Any]]) -> dict[LayerRole, dict[str, Any]]:
        for fields in chosen.values():
            Join.model_validate(fields)
        return chosen

    @field_validator("crs")
    @classmethod
    def _is_a_code(cls, crs: str | None) -> str | None:
        if crs is not None and not re.fullmatch(r"(EPSG|ESRI):\d{1,7}", crs):  # a PROJ string can name files
            raise ValueError("give the coordinate system by its code, such as EPSG:27700")
        return crs

    @property
    def has_mains(self) -> bool:
        return self.build is None or bool(self.build.inlets)

    @property
    def every_operation(self) -> list[ValveOperation]:
        return [*self.operations, *self.valves_left]

    @property
    def files(self) -> list[StoredFile]:
        layers = (layer.file for layer in self.layers)
        return [self.model, *self.reading_files, *layers, *filter(None, [self.levels])]

    @cached_property
    def streets(self) -> dict[str, str]:
        """By pipe, for lists that open no model."""
        records = (edit for edit in (*self.joins, *self.corrections) if isinstance(edit, PipeRecords))
        return {pipe: street for record in records for pipe, street in record.street.items()}

    @cached_property
    def fingerprint(self) -> dict[str, str]:
        """A hash of each part of the inputs. Defaults are left out, so a field added later outdates nothing."""
        given = self.model_dump(mode="json", exclude_defaults=True)
        given["model"] = self.model.sha256
        given["reading_files"] = [
            [file.key, file.options.model_dump(mode="json", exclude_defaults=True)] for file in self.reading_files
        ]
        given["layers"] = [[layer.key, layer.crs] for layer in self.layers]
        return {
            part: digest({name: given[name] for name in names if name in given})
            for part, names in FINGERPRINT_PARTS.items()
        }

    def changed(self, **fields: Any) -> "Zone":
        """A copy with other values, which are checked."""
        merged = checked(Zone, {name: getattr(self, name) for name in Zone.model_fields} | fields)
        # Through JSON, as a record made by `model_copy` is unchecked, and what is saved must read back.
        return checked(Zone, json.loads(merged.model_dump_json()))


FINGERPRINT_PARTS = {
    "model": ("model", "crs", "corrections", "joins"),
    "layers": ("layers",),
    "readings": ("reading_files", "channels", "read_options", "overrules"),
    "planned loggers": ("planned_loggers",),
    "windows": ("survey", "baseline"),
    "clock": ("night", "model_start"),
    "regions": ("regions",),
    "hydrant draws": ("hydrant_draws",),
    "fieldwork": ("searches", "repairs"),
    "facts": ("facts",),
    "step tests": ("operations", "valves_left", "meter_readings"),
    "step rules": ("step_rules",),
    "test under way": ("valves_left", "step_night"),
}


def id_from(name: str) -> str:
    """An ID that is safe in an address and in a file name."""
    letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
    return re.sub(r"[^a-z0-9]+", "-", letters)[:60].strip("-") or "zone"
