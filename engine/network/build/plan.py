"""What the user says about a build, and the doubts that it hands back. Points are in the model's system."""

from typing import Literal

from pydantic import Field

from engine.messages import StoredText
from engine.stored import Stored

XY = tuple[float, float]
DecisionKind = Literal["join", "part", "shut", "keep"]
DoubtKind = Literal["near-miss", "island", "crossing", "outlet", "wide-end", "valve", "geometry"]


class Decision(Stored):
    """It goes by position, so that it outlasts a new export of the layers."""

    action: DecisionKind  # "keep" accepts what was built
    at: XY
    to: XY | None = None  # a join's other side; None joins the mains that cross at `at`


class BuildPlan(Stored):
    """A column that is None is guessed, and one that is "" is not used."""

    inlets: list[XY] = []
    decisions: list[Decision] = []
    tolerance: float = Field(default=0.5, ge=0.02, le=3)  # m, within which a loose end is joined
    id_column: str | None = None
    diameter_column: str | None = None
    diameter_unit: Literal["mm", "in"] | None = None  # of the diameters that state none; None judges each by its size
    material_column: str | None = None
    year_column: str | None = None
    street_column: str | None = None
    levels_layer: str | None = None  # which one, if the file of ground levels has several
    mains_length: float | None = Field(default=None, gt=1, le=1e8)  # m, of a zone that has only meters


class TopologyDoubt(Stored):
    kind: DoubtKind
    text: StoredText
    at: XY | None  # None for a feature that has no shape
    to: XY | None = None
    remedy: DecisionKind | None = None  # the decision that would change what was built
    is_settled: bool = False

    def decision(self, action: DecisionKind) -> Decision:
        assert self.at
        return Decision(action=action, at=self.at, to=self.to if action == "join" else None)
