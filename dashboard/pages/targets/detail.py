"""One target: where it stands, its map, and its history."""

from typing import Any

from dash import Input, Output, State, dcc, html, no_update

from dashboard.access import MANAGER, may
from dashboard.address import zone_href
from dashboard.components.icon import icon
from dashboard.components.layout import badge, facts, section
from dashboard.components.notices import notice
from dashboard.context import current_units, workspace
from dashboard.map.areas import with_search_area
from dashboard.map.colouring import rank_colouring
from dashboard.map.geometry import geometry_url
from dashboard.map.overlay import Colouring, Focus, Marker, Outline, Overlay
from dashboard.map.view import map_slot, network_map, overlay_id
from dashboard.pages.targets.forms import SEEN, TARGET_ID, follow_target, forms, pinned_pipe
from dashboard.pages.targets.history import history_list
from dashboard.pages.targets.photos import photo_section
from dashboard.pages.targets.ranking import LOOK_AGAIN
from dashboard.pages.targets.repair import repair_notice
from dashboard.pages.targets.states import due_text, is_all_clear, pipe_of, state_badge, state_steps
from dashboard.wiring import OFFICE, callback
from engine.fieldwork.payoff import Payoff
from engine.fieldwork.target import Target
from engine.methods.hotspots import shares_of
from engine.network.model import Network
from engine.reports.register_text import leak_path, lost_text
from engine.reports.wording import counted, day_text, flow_text, miss_text, per_length_text, search_sentence, time_text
from engine.units import Units, rounded
from engine.watch.register import LeakEntry
from engine.workspace.fieldwork import basis_of, payoff_of

MAP, SLOT, PINNED = "target-map", "target", "target-pinned"
CHANCE_BREAKS = (1, 3, 10, 30)  # %
NO_GPS = "GPS files and directions need the zone to have a coordinate system."
NOTHING_HEARD = (
    "The whole search area was sounded, and nothing was heard. A search can miss a leak: "
    "have it sounded again, run the zone on new readings, or close the target."
)


def target_page(target_id: int) -> html.Div:
    revision, target = workspace().targets.revision(), workspace().targets.get(target_id)
    network = workspace().network(target.zone)
    leak = workspace().registers.leak_of(target)
    from_run = zone_href(target.zone, target.run, target.run and target.hotspot + 1)
    zone = dcc.Link(target.zone_name, href=leak_path(target.zone, leak.number) if leak and not target.run else from_run)
    column = [
        dcc.Link([icon("chevron-left"), "All targets"], href="/targets", className="link-button"),
        html.H1([f"Target {target.id}, ", zone, " ", badge("Simulated") if target.simulated else None]),
        html.Div(_standing(target), id="target-standing", className="stack"),
        html.Div(photo_section(target_id), id="target-photos"),
        forms(target) if may(MANAGER) else None,
        section("For the crew", _files(target, network), help="" if network.crs else NO_GPS),
        section(
            "History", html.Div(history_list(workspace().targets.history(target_id), network), id="target-history")
        ),
    ]
    stores: dict[str, Any] = {TARGET_ID: target_id, SEEN: revision, PINNED: pinned_pipe(target)}
    return html.Div(
        [
            html.Div(column, className="target-column stack"),
            html.Div(network_map(MAP, geometry_url(target.zone), units=current_units(network)), className="target-map"),
            map_slot(MAP, SLOT, _overlay(target)),
            *(dcc.Store(id=name, data=value) for name, value in stores.items()),
            dcc.Interval(id="target-timer", interval=LOOK_AGAIN),
        ],
        className="target",
    )


@callback(
    Output(SEEN, "data"),
    Input("target-timer", "n_intervals"),
    State(SEEN, "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def look_again(_ticks: int, seen: str) -> Any:
    revision = workspace().targets.revision()
    return no_update if revision == seen else revision


@callback(
    Output("target-standing", "children"),
    Output("target-photos", "children"),
    Output("target-history", "children"),
    Output(overlay_id(MAP, SLOT), "data"),
    Output(PINNED, "data"),
    Input(SEEN, "data"),
    State(TARGET_ID, "data"),
    State(PINNED, "data"),
    roles=OFFICE,
    prevent_initial_call=True,
)
def show_target(_seen: str, target_id: int, pinned_before: str | None) -> tuple[Any, ...]:
    target = workspace().targets.get(target_id)
    if may(MANAGER):
        follow_target(target, pinned_before)
    history = history_list(workspace().targets.history(target_id), workspace().network(target.zone))
    return _standing(target), photo_section(target_id), history, _overlay(target).data(), pinned_pipe(target)


def _standing(target: Target) -> list[Any]:
    units, standing = current_units(workspace().network(target.zone)), target.standing
    pairs: list[tuple[str, Any]] = [("State", state_badge(target.state)), ("Crew", standing.crew or "None")]
    pairs += [("Due", due_text(target))] * bool(standing.due)
    pairs += [("Work order", standing.work_order)] * bool(standing.work_order)
    pairs += [("Source", "Made by hand")] * (standing.by_hand and standing.leak is not None)
    if leak := workspace().registers.leak_of(target):
        lost = lost_text(leak.lost, workspace().zones.get(target.zone).facts, units)
        link = dcc.Link(f"Leak {leak.number}", href=leak_path(target.zone, leak.number))
        pairs += [("In the register", link), ("Lost" if leak.ended else "Lost so far", lost)]
    if standing.searches:
        links = workspace().network(target.zone).links
        length = sum(links.length[links.index[pipe]] for pipe in standing.cleared if pipe in links.index)
        pairs.append(("Cleared", f"{counted(len(standing.cleared), 'pipe')}, {units.length_text(length)}"))
    payoff = payoff_of(workspace(), target)
    if payoff is None:
        sentence = search_sentence(target.outlook, units)
        if not standing.is_open:
            return [html.P("Closed without a repair.", className="target-sentence"), facts(pairs)]
        pairs.append(("Start at", f"pipe {pipe_of(target)}"))
        if target.saving_per_km is not None:
            pairs.append(("Worth searching", per_length_text(target.saving_per_km, units)))
        advice = [notice(NOTHING_HEARD, "warning")] if is_all_clear(target) else []
        advice += _overtaken(leak) if leak else []
        doubts, scope = basis_of(workspace(), target, units)
        advice += [notice(doubt, "warning") for doubt in doubts]
        basis = html.P(" ".join(scope), className="muted small")
        return [html.P(sentence, className="target-sentence"), basis, state_steps(target.state), *advice, facts(pairs)]
    sentence = f"The leak is on pipe {pipe_of(target)}, and awaits repair."
    if not pinned_pipe(target):
        sentence = (
            f"The leak was found near pipe {pipe_of(target)}, but nobody placed its pin. Ask the crew where it is."
        )
    if standing.repaired:
        sentence = f"Pipe {pipe_of(target)} was repaired on {time_text(standing.repaired)}."
    saving = [_saving(payoff, units)] if standing.repaired else []
    if standing.repaired and leak and leak.repair:
        saving = [repair_notice(leak, units), *(saving if payoff.effect else [])]
    return [
        html.P(sentence, className="target-sentence"),
        state_steps(target.state),
        *saving,
        facts(pairs + ([] if standing.by_hand else _accuracy(payoff, units))),
    ]


def _overtaken(leak: LeakEntry) -> list[html.Div]:
    if leak.status == "running":
        return []
    fate = f"stopped on {day_text(leak.ended)}" if leak.ended else "has been dismissed as a known user"
    return [notice(f"Leak {leak.number} {fate}. Mark the target as repaired, or close it.", "warning")]


def _accuracy(payoff: Payoff, units: Units) -> list[tuple[str, Any]]:
    flow = ("Predicted flow", flow_text(payoff.predicted_flow, units))
    if payoff.was_in_area is None:
        return [("From the prediction", "Not scored: nobody chose the place"), flow]
    distance = "No main joins them" if payoff.miss is None else f"{miss_text(payoff.miss, units)} along the mains"
    if payoff.miss and payoff.miss[0] != payoff.miss[1]:
        distance += ", as only the pipe was given"
    return [("From the prediction", distance), ("In the search area", "Yes" if payoff.was_in_area else "No"), flow]


def _saving(payoff: Payoff, units: Units) -> html.Div:
    effect = payoff.effect
    if effect is None:
        return notice(
            "The fall in night flow will show here once the inlet meter has logged a night on each side of the repair."
        )
    before, after = (rounded(units.flow_from_si(flow), 3) for flow in (effect.before, effect.after))
    basis = (
        f"From {before} to {after} {units.flow}, give or take {units.flow_text(effect.margin)}: "
        f"{counted(effect.nights_before, 'night')} before the repair against {effect.nights_after} after."
    )
    if payoff.shared_with:
        basis += f" That includes the repair of target {', '.join(map(str, payoff.shared_with))}."
    if effect.fall <= effect.margin:
        return notice(
            [html.Strong("Night flow has not clearly fallen. "), basis, " Another leak may be left."], "warning"
        )
    return notice([html.Strong(f"Night flow fell by {units.flow_text(effect.fall)}. "), basis], "good")


def _files(target: Target, network: Network) -> html.Div:
    files = {"sheet.pdf": "Sheet", **({"route.gpx": "GPX", "route.kml": "KML"} if network.crs else {})}
    links = [
        html.A([icon("download"), text], href=f"/targets/{target.id}/{file}", download="", className="plain-button")
        for file, text in files.items()
    ]
    if may(MANAGER):
        links.append(
            html.A([icon("hard-hat"), "Crew page"], href=f"/crew?target={target.id}", className="plain-button")
        )
    return html.Div(links, className="row")


def _overlay(target: Target) -> Overlay:
    predicted, standing = workspace().targets.prediction(target.id).hotspot, target.standing
    hotspot = predicted if standing.leak else workspace().targets.outlook(target.id)
    chances = {pipe: 100 * share for pipe, share in shares_of(hotspot).items() if share >= 0.002}
    start = "Reported here" if standing.by_hand else "Predicted"
    markers = [Marker(key="start", pipe=predicted.pipe, position=predicted.position, shape="dot", label=start)]
    if leak := standing.leak:
        label = {"point": "Leak found", "pipe": "Leak on this pipe", "nothing": "Pin not placed"}[leak.precision]
        markers.append(
            Marker(key="leak", pipe=leak.pipe, position=leak.position, shape="star", tone="danger", label=label)
        )
    outlines = []
    if cleared := [pipe for search in standing.searches for pipe in search.pipes]:
        outlines.append(Outline(pipes=cleared, tone="good", label="Cleared"))
    title = "Chance before it was found" if leak else "Chance that the leak is here"
    by_chance = Colouring.scale(title, chances, "%", breaks=CHANCE_BREAKS)
    overlay = Overlay(
        colouring=rank_colouring(shares_of(hotspot)) if hotspot.is_ranked else by_chance,
        outlines=outlines,
        markers=markers,
        focus=Focus(pipes=[*predicted.search_pipes, *([leak.pipe] if leak else [])]),
    )
    return with_search_area(overlay, workspace().network(target.zone), hotspot.search_pipes)
