"""Something other than a leak that the user should know."""

from collections.abc import Sequence
from contextlib import suppress
from typing import Any, Self

from pydantic import model_validator

from engine.messages import StoredFigure, filled, plain_figures
from engine.messages.finding_texts import FINDINGS, FindingKind
from engine.methods.evidence import Record
from engine.network.edits.corrections import LinkCorrection
from engine.phrases import listed
from engine.uncertainty.likelihood import chance_text
from engine.units import Units

MOST_RIVALS_NAMED = 5


class Rival(Record):
    """Another link or node that would explain the same readings."""

    node: str | None = None
    link: str | None = None
    probability: float  # that it is this one


class Finding(Record):
    """Made by `Finding.of`. Logic reads `code` and `figures`, never the words."""

    kind: FindingKind
    headline: str
    detail: str = ""
    node: str | None = None
    link: str | None = None
    probability: float | None = None
    code: str = ""  # a key of FINDINGS; a run stored in format 1 has only the words
    figures: dict[str, StoredFigure] = {}  # in SI
    rivals: list[Rival] = []  # likeliest first
    correction: LinkCorrection | None = None  # what would bring the model into line

    @classmethod
    def of(
        cls,
        code: str,
        *,
        node: str | None = None,
        link: str | None = None,
        probability: float | None = None,
        rivals: Sequence[Rival] = (),
        correction: LinkCorrection | None = None,
        **figures: Any,
    ) -> Self:
        return cls(
            kind=FINDINGS[code][0],
            headline="",
            node=node,
            link=link,
            probability=probability,
            code=code,
            figures=plain_figures(figures),
            rivals=sorted(rivals, key=lambda rival: -rival.probability),
            correction=correction,
        )._worded(Units())

    def in_units(self, units: Units) -> Self:
        """A stored finding whose code or figures this version does not know keeps its words."""
        with suppress(KeyError, TypeError, ValueError):
            return self._worded(units)
        return self

    def _worded(self, units: Units) -> Self:
        figures = {"node": self.node, "link": self.link, **self.figures}
        headline, detail = (filled(text, figures, units) for text in FINDINGS[self.code][1:])
        if named := [f"{one.link or one.node} ({chance_text(one.probability)})" for one in self.rivals]:
            detail = f"{detail} It could instead be {listed(named, MOST_RIVALS_NAMED)}.".lstrip()
        return self.model_copy(update={"headline": headline, "detail": detail})

    @model_validator(mode="before")
    @classmethod
    def _coded(cls, stored: Any) -> Any:
        """The findings of format 1 that logic acts on, by the words that it stored."""
        if not isinstance(stored, dict):
            return stored
        codes = {
            f"Add a logger at {stored.get('node')}.": "add-logger",
            "No leak stands out from the errors": "no-leak-stands-out",
        }
        return {"code": codes.get(str(stored.get("headline")), "")} | stored
