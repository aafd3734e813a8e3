"""Coverage: the smallest leak that would show on each pipe."""

from typing import Any

import numpy as np
from dash import Input, Output, html

from dashboard.components.layout import facts
from dashboard.components.notices import notice
from dashboard.components.numbers import number_in
from dashboard.context import workspace
from dashboard.figures.chart import chart_figure
from dashboard.figures.theme import graph
from dashboard.map.colouring import Colouring
from dashboard.map.overlay import Overlay
from dashboard.pages.zone.plan.fields import (
    choice_field,
    field_id,
    flow_field,
    flow_in,
    number_field,
    positive_in,
    survey_fields,
    survey_in,
)
from dashboard.pages.zone.plan.tool import Form, Setting, Tool
from dashboard.wiring import ANALYSTS, callback
from engine.arrays import Floats
from engine.errors import InputError
from engine.messages import message
from engine.methods.evidence import Axis, Chart, Series
from engine.methods.scope import visible_leaks_in
from engine.planning.conditions import planning_leak
from engine.planning.detectable import share_covered
from engine.units import PRESSURE_UNITS
from engine.workspace.jobs.plans.detectable import DetectableMap, DetectableRequest
from engine.workspace.jobs.plans.instruments import logged_junctions

RULES = {"test": "It stands out from model error", "threshold": "It moves a logger by a threshold"}
BESIDE_RUN = {
    "run": "What planned loggers add to that is estimated from the model.",
    "test": "This estimate is from the model and one day: where they differ, go by the run.",
    "threshold": "A threshold leaves out the meters and the model's errors: where they differ, go by the run.",
}
HOURS = {"night": "Night", "peak": "Peak demand"}
COLOURS = {"flow": "Smallest flow", "area": "Size of the hole", "covered": "Covered or not"}


def _seen_by_run(setting: Setting) -> dict[str, float]:
    """By pipe, the least leak that the run on the page would have shown. Empty unless it says so of the whole zone."""
    result = workspace().runs.result(setting.run_id) if setting.run_id else None
    if result is None or result.scope is None or (result.scope.is_partial and result.leak_probability is None):
        return {}
    return visible_leaks_in(result.evidence) or {}


def _form(setting: Setting, last: DetectableRequest | None) -> list[Any]:
    units = setting.units
    asked = last if last and last.rule != "run" else DetectableRequest(rule="test")
    rules = ({"run": f"Run {setting.run_id} would have shown it"} if _seen_by_run(setting) else {}) | RULES
    by_threshold = [
        number_field("threshold", f"Threshold ({units.pressure})", units.pressure_from_si(asked.threshold), "live"),
        choice_field("hour", "At", HOURS, asked.hour, "live"),
    ]
    by_test = [
        *survey_fields(setting, asked if last and asked.rule == "test" else None, "live"),
    ]
    rates = [
        number_field("false_alarms", "False alarms (%)", 100 * asked.false_alarms, "live"),
        number_field("power", "Leaks caught (%)", 100 * asked.power, "live"),
    ]
    advanced = html.Details([html.Summary("Advanced"), html.Div(rates, className="plan-fields")])
    shown = [
        flow_field("Leak size", planning_leak(setting.inputs.network), units, "view"),
        choice_field("colour", "Colour by", COLOURS, "flow", "view"),
    ]
    return [
        choice_field("rule", "A leak shows when", rules, "run" if "run" in rules else asked.rule, "live"),
        html.Div(by_threshold, id="plan-by-threshold", className="plan-fields", hidden=True),
        html.Div(
            [html.Div(by_test, className="plan-fields"), advanced], id="plan-by-test", className="stack", hidden=True
        ),
        html.Div(shown, className="plan-fields"),
    ]


@callback(
    Output("plan-by-threshold", "hidden"),
    Output("plan-by-test", "hidden"),
    Input(field_id("rule", "live"), "value"),
    roles=ANALYSTS,
)
def show_rule(rule: str) -> tuple[bool, bool]:
    return rule != "threshold", rule != "test"


def _request(setting: Setting, form: Form, _action: str) -> DetectableRequest:
    if not logged_junctions(setting.inputs):
        raise InputError("Add a logger above, or ask for sites, to see what it would cover.")
    if form["rule"] == "run":
        return DetectableRequest(rule="run", seen=_seen_by_run(setting), **survey_in(setting, form))
    if form["rule"] == "threshold":
        threshold = positive_in(form, "threshold", "a threshold") * PRESSURE_UNITS[setting.units.pressure]
        return DetectableRequest(threshold=threshold, hour=form["hour"])
    false_alarms, power = (
        positive_in(form, "false_alarms", "a false-alarm rate"),
        positive_in(form, "power", "a share of leaks caught"),
    )
    if not false_alarms < power < 100:
        raise InputError("The share of leaks caught must be above that of false alarms, and below 100%.")
    return DetectableRequest(
        rule="test", false_alarms=false_alarms / 100, power=power / 100, **survey_in(setting, form)
    )


def _view(setting: Setting, asked: DetectableRequest, found: DetectableMap, form: Form) -> tuple[list[Any], Overlay]:
    network, units = setting.inputs.network, setting.units
    links = network.links
    flow = flow_in(form, units) if number_in(form["flow"]) else planning_leak(network)
    smallest = np.array([found.flow.get(name, np.nan) for name in links.ids])
    hidden = sum(links.length[links.index[name]] for name in found.hidden if name in links.index)
    covered = html.P(
        [
            html.Strong(f"{share_covered(links.length, smallest, flow):.0%}", className="plan-figure"),
            f" of the mains would show a leak of {units.flow_text(flow)}.",
        ]
    )
    figures = [("Out of the loggers' reach", units.length_text(hidden) if hidden else "No main")]
    parts: list[Any] = [covered, _beside_the_run(setting, asked, flow)]
    if found.area:
        area = units.orifice_text(float(np.median(list(found.area.values()))))
        figures.insert(0, ("On a typical pipe", f"{units.flow_text(float(np.nanmedian(smallest)))}, {area}"))
        parts.append(graph(chart_figure(_curve(links.length, smallest), units), id="plan-chart", height=190))
    parts.append(facts(figures))
    if found.unsolved:
        parts.append(notice(message("pipes-unsolved", count=len(found.unsolved)), "warning"))
    return parts, Overlay(colouring=_colouring(setting, found, form["colour"], flow), hides=["result"])


def _beside_the_run(setting: Setting, asked: DetectableRequest, flow: float) -> html.P | None:
    """How the figure stands to the run on the page."""
    if not (least := _seen_by_run(setting)):
        return None
    links = setting.inputs.network.links
    share = share_covered(links.length, np.array([least.get(pipe, np.nan) for pipe in links.ids]), flow)
    words = f"Run {setting.run_id} would have shown it on {share:.0%}. " + BESIDE_RUN[asked.rule]
    return html.P(words, id="plan-beside-run", className="muted small")


def _curve(length: Floats, smallest: Floats) -> Chart:
    low, high = np.nanpercentile(smallest, [1, 98])
    flows = np.linspace(0, max(high, 2 * low), 60).tolist()
    shares: list[float | None] = [share_covered(length, smallest, flow) for flow in flows]
    return Chart(
        key="coverage",
        title="Coverage by leak size",
        x=Axis(label="Leak", measure="flow"),
        y=Axis(label="Mains covered", measure="share"),
        series=[Series(name="Covered", x=flows, y=shares)],
    )


def _colouring(setting: Setting, found: DetectableMap, colour: str, flow: float) -> Colouring:
    units = setting.units
    if colour == "area":
        title, (unit, size) = "Smallest hole that shows", units.orifice
        values = {pipe: area / size for pipe, area in found.area.items()}
    else:
        title, unit = "Smallest leak that shows", units.flow
        values = {pipe: units.flow_from_si(least) for pipe, least in found.flow.items()}
    breaks = [float(f"{units.flow_from_si(flow):.4g}")] if colour == "covered" else None
    if breaks is None and values and max(values.values()) < 1.5 * min(values.values()):
        breaks = []  # a ramp would make much of differences that are nothing
        values = dict.fromkeys(values, float(f"{max(values.values()):.2g}"))
    return Colouring.scale(title, values, unit, "quality", log=True, blind=found.hidden, breaks=breaks)


TOOL = Tool("detectable", "Coverage", _form, _request, _view, is_live=True)
