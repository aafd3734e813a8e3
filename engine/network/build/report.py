"""What a build assumed and doubted, gathered as it goes."""

from dataclasses import dataclass, field
from math import dist

from engine.arrays import Floats
from engine.network.build.plan import Decision, DecisionKind, DoubtKind, TopologyDoubt
from engine.network.build.sources import Plane

SAME_PLACE = 1.0  # m by which a new export may have moved what a decision was about


@dataclass(eq=False)
class BuildLog:
    plane: Plane
    decisions: list[Decision]
    assumptions: list[str] = field(default_factory=list)
    doubts: list[TopologyDoubt] = field(default_factory=list)

    def __post_init__(self) -> None:
        self._decided = self.plane.metres([decision.at for decision in self.decisions]).tolist()

    def decided(self, action: DecisionKind) -> Floats:
        """(n, 2) m"""
        return self.plane.metres([decision.at for decision in self.decisions if decision.action == action])

    def assume(self, text: str) -> None:
        self.assumptions.append(text)

    def doubt(
        self,
        kind: DoubtKind,
        text: str,
        at: Floats | None,
        to: Floats | None = None,
        remedy: DecisionKind | None = None,
    ) -> None:
        """`at` and `to` are in m."""
        doubt = TopologyDoubt(
            kind=kind,
            text=text if text[0].isupper() else text[0].upper() + text[1:],
            at=None if at is None else self.plane.point(at),
            to=None if to is None else self.plane.point(to),
            remedy=remedy,
            is_settled=at is not None and any(dist(at, place) <= SAME_PLACE for place in self._decided),
        )
        self.doubts.append(doubt)
