"""The answer of any method, in SI and by the model's IDs."""

from typing import Any, Self

from engine.messages import StoredText, in_units
from engine.methods.evidence import Evidence, Record
from engine.methods.finding import Finding
from engine.methods.scope import Scope
from engine.readings.model import Quantity
from engine.uncertainty.levels import ErrorLevels
from engine.units import LITRE, Units

AREA_PROBABILITY = 0.9
_FINDING_KEYS = {"kind", "headline", "detail", "node", "link", "probability", "rivals"}


class Hotspot(Record):
    """One suspected leak."""

    pipe: str  # where to start: the least expected distance to the leak
    probability: float | None  # that the leak exists; None from a method that gives none
    flow: float | None  # m3/s, mean over the survey
    flow_interval: tuple[float, float] | None  # m3/s, 90%
    search_pipes: list[str]  # the 90% search area, most likely per metre first
    search_length: float  # m
    shares: dict[str, float] = {}  # by pipe, the chance that it holds this leak; may reach beyond the area
    node: str | None = None  # from methods that put leaks at nodes
    position: float = 0.5  # along `pipe`, from its start
    coefficient: float | None = None  # K of Q = K p^N, in m3/s and m
    exponent: float | None = None
    orifice_area: float | None = None  # m2, effective: Q / sqrt(2 g p)
    area_probability: float | None = AREA_PROBABILITY  # that the area holds the leak; less once it is narrowed
    stands_out: bool = True  # False where a method that must name a place has no evidence of a leak

    @property
    def is_ranked(self) -> bool:
        """Its shares put pipes in order, and are no probabilities."""
        return self.probability is None


class SensorFit(Record):
    """One logger against the model, by snapshot. Heads are given as pressure at the node."""

    name: str
    element: str
    quantity: Quantity
    measured: list[float | None]
    without_leaks: list[float | None]
    with_leaks: list[float | None]


class Fit(Record):
    times: list[str]  # ISO 8601, the middle of each snapshot
    is_survey: list[bool]
    sensors: list[SensorFit]


class Calibration(Record):
    """The model as a method learned it. Each entry is an estimate and its standard deviation."""

    roughness_factor: dict[str, tuple[float, float]] = {}  # by pipe; multiplies Links.roughness
    demand_factor: dict[str, tuple[float, float]] = {}  # by junction
    logger_offset: dict[str, tuple[float, float]] = {}  # by channel name, m
    errors: ErrorLevels | None = None  # from a method that learns their sizes


class Result(Record):
    method: str
    leak_probability: float | None  # that there is any leak; None from a method that gives none
    hotspots: list[Hotspot]  # by expected loss; the most probable one is always there
    pipes: dict[str, float]  # by pipe, a probability or the method's own score; absent means 0
    pipes_label: str  # what `pipes` holds, for legends: "Leak probability", "Correlation"
    pipes_are_probabilities: bool
    blind_pipes: list[str] = []  # where these readings would not show a leak worth finding
    findings: list[Finding] = []
    warnings: list[StoredText] = []
    fit: Fit | None = None
    calibration: Calibration | None = None
    evidence: list[Evidence] = []
    settings: dict[str, Any] = {}  # as used, with the zone's defaults filled in
    seed: int = 0
    scope: Scope | None = None  # set by `locate`

    def in_units(self, units: Units) -> Self:
        """With its findings and warnings worded in these units."""
        findings = [finding.in_units(units) for finding in self.findings]
        return self.model_copy(update={"findings": findings, "warnings": [in_units(w, units) for w in self.warnings]})

    def summary(self) -> dict[str, Any]:
        """The document that `leakmap locate --json` prints."""
        return {
            "method": self.method,
            "leak_probability": self.leak_probability,
            "warnings": list(map(str, self.warnings)),
            "hotspots": [hotspot_summary(hotspot) for hotspot in self.hotspots],
            "findings": [finding.model_dump(include=_FINDING_KEYS) for finding in self.findings],
            "pipes": self.pipes,
            "scope": self.scope and _scope_summary(self.scope),
        }


def _scope_summary(scope: Scope) -> dict[str, Any]:
    return {
        **scope.model_dump(mode="json", include={"survey", "baseline", "outside_probability"}),
        "searched_length_m": scope.searched_length,
        "mains_length_m": scope.mains_length,
        "hidden_flow_lps": None if scope.hidden_flow is None else scope.hidden_flow / LITRE,
    }


def hotspot_summary(hotspot: Hotspot) -> dict[str, Any]:
    interval = hotspot.flow_interval
    return {
        "pipe": hotspot.pipe,
        "probability": hotspot.probability,
        "flow_lps": None if hotspot.flow is None else hotspot.flow / LITRE,
        "flow_interval_lps": None if interval is None else [flow / LITRE for flow in interval],
        "search_pipes": hotspot.search_pipes,
        "search_length_m": hotspot.search_length,
        "stands_out": hotspot.stands_out,
    }
