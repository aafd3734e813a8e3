"""One channel: its chart, its match to the model, and the values that are left out."""

from datetime import timedelta
from typing import Any, get_args

import dash_mantine_components as dmc
from dash import html

from dashboard.components.edits import AS_SHOWN, as_shown
from dashboard.components.icon import icon
from dashboard.components.layout import aria, row, section
from dashboard.components.notices import notice
from dashboard.components.periods import moment_input, period_text
from dashboard.figures.theme import graph
from dashboard.pages.zone.loggers.channels import ChannelState
from dashboard.pages.zone.loggers.charts import channel_chart
from dashboard.pages.zone.loggers.list_view import suggestions, switch
from dashboard.pages.zone.loggers.matches import form_values
from dashboard.pages.zone.loggers.moves_view import moves_section
from dashboard.pages.zone.loggers.state import action_button, action_id, field_id, pick_id
from engine.messages import in_units
from engine.readings.model import FLOW_QUANTITIES, Channel, Flag, Quantity
from engine.readings.quality.doubts import Doubt
from engine.readings.quality.flags import FLAG_NAMES, flagged_spells
from engine.readings.summary import interval_text, summarise
from engine.readings.unit_names import dimension_of, units_of
from engine.reports.wording import counted
from engine.units import Units
from engine.zones.inputs import ZoneInputs

CHART = "logger-chart"
MOST_SPELLS = 8


def heading(title: str, about: str, control: Any = None) -> html.Div:
    back = action_button("back", "", icon("chevron-left"), "All loggers", className="link-button", autoFocus=True)
    return html.Div(
        [back, html.Div([html.H3(title), control], className="spread"), html.P(about, className="muted small")],
        className="logger-heading",
    )


def channel_view(inputs: ZoneInputs, state: ChannelState, units: Units, dragged_to: str | None) -> list[Any]:
    series, summary = state.series, summarise(state.series.times)
    about = counted(len(series.times), "value")
    if summary.interval:
        about += (
            f", every {interval_text(summary.interval)}, {period_text(series.times[0].item(), series.times[-1].item())}"
        )
        about += f", with {counted(summary.gaps, 'gap')}" if summary.gaps else ""
    parts = [
        heading(state.match.name, about, switch(state.match)),
        graph(channel_chart(state, units), 250, id=CHART),
        *_notices(state, units),
        section("Match", *_match_form(inputs, state, units), help="It is remembered for this logger's next file."),
    ]
    if state.match.element:
        parts.insert(1 if dragged_to else len(parts), moves_section(state.match, units, dragged_to))
    if state.channel and len(series.times):
        parts.append(_suspect_values(inputs, state.channel))
    return parts


def unit_choices(quantity: Quantity | None, own: str | None = None) -> list[dict[str, str]]:
    names = units_of(quantity) if quantity else units_of("pressure") + units_of("flow")
    return [
        {"value": unit, "label": f"{unit}, counted" if dimension_of(unit) == "volume" else unit}
        for unit in dict.fromkeys([*names, *filter(None, [own])])
    ]


def _notices(state: ChannelState, units: Units) -> list[html.Div]:
    notices = [
        notice(f"{in_units(remark, units)}.", "warning" if state.matched.site_doubts else None)
        for remark in state.remarks
    ]
    if problem := state.matched.problem if state.match.enabled else "":
        notices.append(notice([problem[0].upper() + problem[1:], suggestions(state)], "warning"))
    if doubt := state.doubt:
        fix = _fix_text(doubt)
        button = html.Div(action_button("fix", "", fix, className="link-button")) if fix else None
        notices.append(notice([f"It {in_units(doubt.text, units)}", button], "warning"))
    return notices


def _fix_text(doubt: Doubt) -> str:
    if doubt.reverse:
        return "Yes, reverse its sign"
    return f"Yes, read it as {doubt.quantity or 'flow'} in {doubt.unit}" if doubt.unit else ""


def _match_form(inputs: ZoneInputs, state: ChannelState, units: Units) -> list[Any]:
    match, raw, nodes = state.match, state.matched.parts[0], inputs.network.nodes
    kinds = (
        ["node", "link"] if raw.quantity is None or raw.is_hinted else ["link" if match.quantity == "flow" else "node"]
    )
    picks = [
        html.Button([icon("crosshair"), f"Pick a {kind}"], id=pick_id(kind), className="plain-button") for kind in kinds
    ]
    values = form_values(match, units)
    ground = nodes.elevation[nodes.index[match.element]] if match.element in nodes.index else None
    elevation = dmc.NumberInput(
        id=field_id("elevation"),
        label=f"Sensor elevation ({units.length})",
        value=values["elevation"],
        placeholder="The node's" if ground is None else f"The node's, {units.length_from_si(ground):.2f}",
        disabled=match.quantity in (*FLOW_QUANTITIES, "head"),
        hideControls=True,
    )
    quantities = [{"value": quantity, "label": quantity.capitalize()} for quantity in get_args(Quantity)]
    reverse = dmc.Checkbox(id=field_id("reverse"), label="The meter counts the other way", checked=match.reverse)
    return [
        row(
            dmc.TextInput(
                id=field_id("element"),
                label="First node or link" if match.moves else "Node or link",
                placeholder="ID, or x, y",
                value=match.element,
                autoComplete="off",
            ),
            *picks,
        ),
        row(
            dmc.Select(
                id=field_id("quantity"),
                label="Quantity",
                data=quantities,
                value=match.quantity,
                placeholder="Infer it",
                allowDeselect=False,
            ),
            dmc.Select(
                id=field_id("unit"),
                label="Logged in",
                data=unit_choices(match.quantity, match.unit),
                value=match.unit,
                placeholder="Infer it",
                allowDeselect=False,
            ),
            elevation,
        ),
        html.Div(reverse, id="logger-reverse", hidden=match.quantity not in FLOW_QUANTITIES),
        as_shown(field_id(AS_SHOWN), values),
        row(dmc.Button("Save the match", id=action_id("save-match"))),
    ]


def _suspect_values(inputs: ZoneInputs, channel: Channel) -> html.Section:
    spells = flagged_spells(channel)
    rows = []
    for spell in spells[:MOST_SPELLS]:
        when = period_text(spell.first, spell.last)
        what = f"{FLAG_NAMES[spell.flag].capitalize()}, {counted(spell.count, 'value')}"
        words = html.Span([what, html.Span(when, className="muted small")], className="sentence")
        period = f"{spell.first.isoformat()} {(spell.last + timedelta(seconds=1)).isoformat()}"
        label = "Use again" if spell.flag == Flag.EXCLUDED else "Use anyway"
        use = action_button("use-spell", period, label, className="link-button", **aria(label=f"{label}: {when}"))
        rows.append(html.Li([words, use if spell.has_numbers else None]))
    if len(spells) > MOST_SPELLS:
        rows.append(html.Li(f"and {counted(len(spells) - MOST_SPELLS, 'more spell')}", className="muted"))
    overrules = sum(rule.channel == channel.name for rule in inputs.zone.overrules)
    undo = action_button("undo-overrules", "", f"Undo my {counted(overrules, 'change')}", className="link-button")
    return section(
        "Values left out",
        html.Ul(rows, className="logger-list") if rows else html.P("None looks suspect.", className="muted"),
        html.P(
            "To decide for yourself, drag across the chart or type a period. A double click zooms out.",
            className="muted small",
        ),
        row(moment_input(field_id("start"), "From", None), moment_input(field_id("end"), "Until", None)),
        row(
            action_button("leave-out", "", "Leave these out"),
            action_button("use", "", "Use these"),
            undo if overrules else None,
        ),
        help="Those far off the chart's scale are drawn at its edge." if spells else "",
    )
