"""A result on the map: the heatmap, its smooth surface, and the pins with a search area."""

from collections import Counter

from dashboard.map.areas import with_search_area
from dashboard.map.colouring import rank_colouring
from dashboard.map.overlay import Colouring, Marker, Overlay
from dashboard.pages.zone.shown import Shown
from engine.methods.result import Result
from engine.reports.verdict import leading_hotspot
from engine.reports.wording import hotspot_sentence, is_unlikely
from engine.uncertainty.likelihood import POSSIBLE
from engine.units import rounded

PERCENT_BREAKS = (0.1, 0.3, 1, 3, 10, 30)  # the first is the least that gets a colour


def heatmap(result: Result) -> Colouring:
    if result.leak_probability is None:
        if not any(hotspot.stands_out for hotspot in result.hotspots):  # the ranks would be those of noise
            return Colouring.categories("No pipe stands out", {}).model_copy(update={"blind": result.blind_pipes})
        return rank_colouring(result.pipes, blind=result.blind_pipes)
    # One scale serves all runs, except where a leak is spread too thinly for it to show.
    is_spread = (result.leak_probability or 0) >= POSSIBLE and max(result.pipes.values(), default=0) < 0.01
    least, *steps = (bound / 10 if is_spread else bound for bound in PERCENT_BREAKS)
    percents = {pipe: float(f"{100 * chance:.2g}") for pipe, chance in result.pipes.items() if 100 * chance >= least}
    for pipe in result.blind_pipes:
        if percents.get(pipe, 0) < steps[0]:  # there, so faint a colour is the prior and no finding
            percents.pop(pipe, None)
    rest = f"Under {rounded(least)}%" + ", or not searched" * bool(result.scope and result.scope.is_partial)
    return Colouring.scale(result.pipes_label, percents, "%", breaks=steps, blind=result.blind_pipes, rest=rest)


def surface(result: Result) -> dict[str, float]:
    """By pipe, how many leaks it is expected to hold. A score is no such thing, so the hotspots' shares stand in."""
    if result.leak_probability is not None:
        return {pipe: round(chance, 6) for pipe, chance in result.pipes.items() if chance >= 1e-5}
    total: Counter[str] = Counter()
    for hotspot in result.hotspots:
        total.update((hotspot.shares or {hotspot.pipe: 1.0}) if hotspot.stands_out else {})
    return dict(total)


def pins(shown: Shown, selected: int | None) -> Overlay:
    markers, area = [], []
    for number, hotspot in zip(shown.numbers, shown.result.hotspots, strict=True):
        markers.append(
            Marker(
                key=str(number),
                shape="pin",
                text=str(number),
                pipe=hotspot.pipe,
                position=hotspot.position,
                tooltip=f"Hotspot {number}. {hotspot_sentence(hotspot, shown.units)}",
                tone="muted" if is_unlikely(hotspot) else None,
                selected=number == selected,
            )
        )
        if number == selected:
            area = hotspot.search_pipes
    overlay = Overlay(markers=markers, rank=0)
    return with_search_area(overlay, shown.network, area, f"Search area {selected}") if area else overlay


def first_selected(shown: Shown) -> int | None:
    """The top hotspot, unless it is so unlikely that its search area would mislead."""
    top = leading_hotspot(shown.result)
    if top is None or is_unlikely(top):
        return None
    return shown.numbers[shown.result.hotspots.index(top)]
