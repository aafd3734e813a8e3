"""The running leaks on the map."""

from collections import Counter

from dashboard.map.areas import with_search_area
from dashboard.map.colouring import rank_colouring
from dashboard.map.overlay import Marker, Overlay
from dashboard.pages.zone.answer.overlays import heatmap, surface
from dashboard.pages.zone.register.watched import Watched
from engine.methods.hotspots import shares_of
from engine.methods.result import Result
from engine.reports.wording import flow_text


def leak_colours(watched: Watched) -> tuple[Overlay, Overlay]:
    """The heatmap and its surface. Of an earlier day only the search areas are kept, in the order of their pipes."""
    spots = [watched.hotspots[leak.number] for leak in watched.register.running if watched.zone.has_mains]
    if not spots:
        return Overlay(), Overlay()
    if not all(spot.shares for spot in spots):
        order = {pipe: 1 / rank for spot in spots for rank, pipe in enumerate(spot.search_pipes, 1)}
        return Overlay(colouring=rank_colouring(order), rank=0), Overlay()
    chances: Counter[str] = Counter()
    for spot in spots:
        chances.update({pipe: share * (spot.probability or 0) for pipe, share in shares_of(spot).items()})
    result = Result(
        method="watch",
        leak_probability=max(spot.probability or 0 for spot in spots),
        hotspots=spots,
        pipes={pipe: min(chance, 1.0) for pipe, chance in chances.items()},
        pipes_label="Leak probability",
        pipes_are_probabilities=True,
    )
    return Overlay(colouring=heatmap(result), rank=0), Overlay(surface=surface(result), rank=0)


def leak_pins(watched: Watched, selected: int | None) -> Overlay:
    """An ended or dismissed entry has a pin only while it is selected."""
    if not watched.zone.has_mains:
        return Overlay(hint="A sketch of its meters, not a map")
    markers = [
        Marker(
            key=str(leak.number),
            shape="pin",
            text=str(leak.number),
            pipe=(spot := watched.hotspots[leak.number]).pipe,
            position=spot.position,
            tooltip=f"Leak {leak.number}, {leak.status}. About {flow_text(spot.flow, watched.units)}.",
            tone=None if leak.status == "running" else "muted",
            selected=leak.number == selected,
        )
        for leak in watched.register.leaks
        if leak.status == "running" or leak.number == selected
    ]
    overlay, area = Overlay(markers=markers, rank=0), watched.hotspots.get(selected or 0)
    return with_search_area(overlay, watched.network, area.search_pipes, f"Search area {selected}") if area else overlay
