"""What is known about a network beyond its model file, as records that can be stored. In SI, by ID."""

from typing import Annotated, Literal

from pydantic import Field, NonNegativeFloat, PositiveFloat

from engine.stored import Stored

ANY_VALUE = "*"


class LinkCorrection(Stored):
    """None leaves a property as it is. A status or setting holds at all times, whatever the controls say."""

    kind: Literal["link"] = "link"
    link: str
    status: Literal["open", "closed"] | None = None  # an open valve ignores its setting
    setting: NonNegativeFloat | None = None  # in the units of Links.setting
    diameter: PositiveFloat | None = None  # m
    roughness: PositiveFloat | None = None  # in the units of Links.roughness
    prv_outlet: str | None = None  # makes a valve a PRV that holds this one of its nodes at `setting`, in m
    note: str = ""


class NodeCorrection(Stored):
    kind: Literal["node"] = "node"
    node: str
    elevation: float  # m; a reservoir's head
    note: str = ""


class Join(Stored):
    """How to take a GIS layer's attributes. Columns are by name, and None takes nothing."""

    id_column: str | None = None  # holds the model's IDs; None joins by position
    within: PositiveFloat = 15.0  # m, for a join by position
    material_column: str | None = None
    year_column: str | None = None  # year or date laid, or age in years
    street_column: str | None = None
    count_column: str | None = None  # None counts each repair once
    leave_out: dict[str, list[str]] = {}  # by column, the values that mark a feature as not to be joined, or ANY_VALUE
    demand_column: str | None = None  # None counts each customer the same
    demand_unit: str | None = None  # a key of FLOW_UNITS; None shares out the model's own total


class Joined(Stored):
    """The outcome of a join."""

    layer: str = ""  # the key of the GIS layer that it was taken from
    join: Join | None = None
    notes: list[str] = []  # on the features that were not used


class PipeRecords(Joined):
    kind: Literal["pipes"] = "pipes"
    material: dict[str, str] = {}
    install_year: dict[str, float] = {}
    street: dict[str, str] = {}


class RepairCounts(Joined):
    """Counts from several layers add up."""

    kind: Literal["repairs"] = "repairs"
    counts: dict[str, NonNegativeFloat]


class DemandSpread(Joined):
    """The general demand, shared among junctions by weight. Weights from several layers add up."""

    kind: Literal["demand"] = "demand"
    weights: dict[str, NonNegativeFloat]
    total: PositiveFloat | None = None  # mean m3/s; None keeps the model's


Correction = Annotated[
    LinkCorrection | NodeCorrection | PipeRecords | RepairCounts | DemandSpread, Field(discriminator="kind")
]
