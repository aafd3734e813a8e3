"""What a result rests on: which days, which mains, and what size of leak would not have shown."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np

from engine.arrays import Mask
from engine.methods.evidence import Axis, Evidence, MapValues, Record, Table
from engine.methods.knowledge import Region
from engine.network.model import Network
from engine.network.provenance import Provenance
from engine.readings.model import Readings

VISIBLE_LEAKS = "least-visible-leak"  # the key of the exhibit in which a method says what would have shown
STEP_TRACE, STEP_FALLS = "step-trace", "step-falls"  # and of those in which it shows a step test
SEEN_SHARE = 0.9  # of the mains searched, on which `Scope.hidden_flow` would show
Span = tuple[datetime, datetime]  # the first reading used, and the last


class Scope(Record):
    survey: Span
    baseline: Span | None = None
    mains_length: float  # m
    searched_length: float  # m
    regions: list[str] = []  # the names of those included
    excluded: list[str] = []
    named_places: int = 0  # candidates that the settings named, in place of the regions'
    is_narrowed: bool = False
    outside_probability: float | None = None  # of a leak in the mains that were not searched
    hidden_flow: float | None = None  # m3/s; None if no size would show on enough of the mains
    seen_share: float | None = None  # of the mains searched, where some leak would show; None if the method cannot say
    steps: int = 0  # of step tests, that were read
    built: Provenance | None = None  # if the model was built from GIS layers

    @property
    def is_partial(self) -> bool:
        return bool(self.named_places) or self.searched_length < self.mains_length * (1 - 1e-9)


def scope_of(
    network: Network,
    spans: tuple[Span, Span | None],
    regions: Sequence[Region],
    searched: Mask,
    evidence: Sequence[Evidence],
    named_places: int = 0,
) -> Scope:
    """`searched` (L,) marks the pipes that the regions allow."""
    links = network.links
    pipes = links.pipes[searched[links.pipes]]
    hidden, seen = None, None
    if (shown := visible_leaks_in(evidence)) is not None:
        least = np.array([shown.get(links.ids[pipe], np.inf) for pipe in pipes])
        hidden = float(np.quantile(least, SEEN_SHARE, weights=links.length[pipes], method="inverted_cdf"))
        seen = float(np.average(np.isfinite(least), weights=links.length[pipes]))
    return Scope(
        survey=spans[0],
        baseline=spans[1],
        mains_length=float(links.length[links.pipes].sum()),
        searched_length=float(links.length[pipes].sum()),
        regions=[region.name for region in regions if not region.excluded],
        excluded=[region.name for region in regions if region.excluded],
        named_places=named_places,
        hidden_flow=hidden if hidden != np.inf else None,
        seen_share=seen,
        steps=sum(len(one.rows) for one in evidence if isinstance(one, Table) and one.key == STEP_FALLS),
        built=network.built,
    )


def span_used(readings: Readings) -> Span:
    good = [channel.times[channel.good] for channel in readings.channels if channel.good.any()]
    return min(times[0] for times in good).item(), max(times[-1] for times in good).item()


def visible_leaks(least: dict[str, float]) -> MapValues:
    """`least` is in m3/s by pipe, without those on which no leak would show."""
    return MapValues(
        key=VISIBLE_LEAKS,
        title="What would have shown",
        caption="The smallest leak on each pipe that would stand out from the errors in these readings.",
        on="pipe",
        value=Axis(label="Smallest visible leak", measure="flow", log=True),
        layers={"Smallest visible leak": least},
    )


def visible_leaks_in(evidence: Sequence[Evidence]) -> dict[str, float] | None:
    found = (exhibit for exhibit in evidence if isinstance(exhibit, MapValues) and exhibit.key == VISIBLE_LEAKS)
    return next((layer for exhibit in found for layer in exhibit.layers.values()), None)
