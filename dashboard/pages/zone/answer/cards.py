"""A card for each hotspot."""

from typing import Any

from dash import html

from dashboard.components.icon import icon
from dashboard.components.layout import aria, facts
from dashboard.pages.targets.button import target_button
from dashboard.pages.zone.selection import element_button
from dashboard.pages.zone.shown import Shown
from engine.losses.measures import measures_for
from engine.methods.result import Hotspot
from engine.network.model import Network
from engine.reports.wording import claim_and_task, counted, flow_range_text, is_unlikely, pipe_name
from engine.uncertainty.likelihood import chance_text
from engine.units import DAY, Units, rounded


def card_id(part: str, number: Any) -> dict[str, Any]:
    return {"type": f"hotspot-{part}", "number": number}


def hotspot_cards(shown: Shown, selected: int | None) -> html.Ol:
    cards = [
        _card(shown, number, hotspot, number == selected)
        for number, hotspot in zip(shown.numbers, shown.result.hotspots, strict=True)
    ]
    return html.Ol(cards, className="hotspots", **aria(label="Hotspots"))


def card_face(number: int, claim: str, task: Any, is_selected: bool) -> html.Button:
    words: list[Any] = [html.Strong(claim), " ", html.Span(task)]
    return html.Button(
        [html.Span(number, className="number"), html.Span(words, className="sentence")],
        id=card_id("card", number),
        className="hotspot-face",
        **aria(expanded=is_selected),
    )


def _card(shown: Shown, number: int, hotspot: Hotspot, is_selected: bool) -> html.Li:
    face = card_face(number, *claim_and_task(hotspot, shown.units), is_selected)
    narrow = html.Button(
        [icon("scan-search"), "Narrow and run again"],
        id=card_id("narrow", number),
        className="plain-button",
        title="Search less main, and be less sure of finding the leak",
    )
    advanced = _advanced(hotspot, shown.units) if hotspot.stands_out else []
    parts = [
        facts(place_facts(hotspot, shown.network) + _size_facts(hotspot, shown.units)),
        target_button(shown.run.id, number, hotspot),
        narrow if len(hotspot.search_pipes) > 1 and not is_unlikely(hotspot) else None,
        html.Details([html.Summary("Advanced"), facts(advanced)], className="small") if advanced else None,
    ]
    details = html.Div(parts, className="hotspot-details")
    return html.Li([face, details], className="hotspot unlikely" if is_unlikely(hotspot) else "hotspot")


def place_facts(hotspot: Hotspot, network: Network) -> list[tuple[str, Any]]:
    links_to = element_button("link", hotspot.pipe, f"pipe {pipe_name(network, hotspot.pipe)}")
    if not hotspot.stands_out:
        return [("Best guess", links_to)]
    pipes, chance = counted(len(hotspot.search_pipes), "pipe"), hotspot.area_probability
    area = pipes if hotspot.is_ranked or chance is None else f"{pipes}, {chance_text(chance)} sure"
    return [("Start at", links_to), ("Search area", area)]


def flow_facts(hotspot: Hotspot, units: Units) -> list[tuple[str, Any]]:
    title = "Flows that fit" if hotspot.is_ranked else "Flow, 90% sure"
    return [(title, flow_range_text(*hotspot.flow_interval, units))] if hotspot.flow_interval else []


def _size_facts(hotspot: Hotspot, units: Units) -> list[tuple[str, Any]]:
    if not hotspot.stands_out or hotspot.flow is None:
        return []
    return [*flow_facts(hotspot, units), ("Lost in a day", measures_for(units).volume.text(hotspot.flow * DAY))]


def _advanced(hotspot: Hotspot, units: Units) -> list[tuple[str, Any]]:
    pairs: list[tuple[str, Any]] = []
    if area := hotspot.orifice_area:
        pairs.append(("Size of the hole", units.orifice_text(area)))
    if hotspot.coefficient is not None and hotspot.exponent:  # at 0, K is only the flow again
        exponent = hotspot.exponent
        coefficient = units.flow_from_si(hotspot.coefficient) / units.pressure_from_si(1.0) ** exponent
        law = [f"{rounded(coefficient)} {units.flow} per {units.pressure}", html.Sup(rounded(exponent))]
        pairs.append(("Coefficient K", law))
    if hotspot.node is not None:
        pairs.append(("Emitter in the fitted model", f"node {hotspot.node}"))
    return pairs
