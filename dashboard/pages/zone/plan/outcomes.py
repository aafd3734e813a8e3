"""Try a leak: what came of it."""

from statistics import median
from typing import Any

from dash import html

from dashboard.components.layout import Tone, badge, facts, table
from dashboard.components.notices import notice
from dashboard.figures.chart import chart_figure
from dashboard.figures.theme import graph
from dashboard.map.overlay import Marker, Outline, Overlay
from dashboard.pages.zone.plan.tool import Form, Setting
from engine.methods.enumeration.study import NEAR, ErrorStudy
from engine.network.model import Network
from engine.planning.trial import Trial
from engine.reports.wording import counted, pipe_name
from engine.uncertainty.likelihood import chance_text
from engine.units import Units
from engine.workspace.jobs.plans.trials import Trials, TrialsRequest


def trials_view(setting: Setting, asked: TrialsRequest, found: Trials, _form: Form) -> tuple[list[Any], Overlay]:
    if found.study:
        return _study(found.study, setting.units), Overlay(hides=["result"])
    network, units = setting.inputs.network, setting.units
    return _one(found.trials[0], network, units) if asked.scope == "one" else _many(found.trials, network, units)


def _verdict(trial: Trial) -> tuple[str, Tone]:
    if trial.is_found:
        return "Found", "good"
    return ("Misplaced", "danger") if trial.is_noticed else ("Not noticed", "warning")


def _distance(trial: Trial, units: Units) -> str:
    return "not joined" if trial.distance is None else units.length_text(trial.distance)


def _one(trial: Trial, network: Network, units: Units) -> tuple[list[Any], Overlay]:
    leak = f"{units.flow_text(trial.flow)} on {pipe_name(network, trial.pipe)}"
    sentence = {
        "Found": f"These loggers would find {leak}, in a search of {units.length_text(trial.search_length)}.",
        "Misplaced": f"These loggers would notice {leak}, but send the crew elsewhere.",
        "Not noticed": f"These loggers would not tell {leak} from the model's errors.",
    }[_verdict(trial)[0]]
    figures = [
        ("Chance given", chance_text(trial.probability)),
        ("Flow estimated", units.flow_text(trial.estimated_flow) if trial.estimated_flow else "none"),
        ("Search starts on", pipe_name(network, trial.suspect)),
        ("From the leak", _distance(trial, units)),
        (
            "Search area",
            f"{units.length_text(trial.search_length)}, {'with' if trial.is_inside else 'without'} the leak",
        ),
    ]
    markers = [
        Marker(
            key="start",
            pipe=trial.suspect,
            shape="pin",
            tone="accent",
            tooltip=f"Start at {pipe_name(network, trial.suspect)}",
            label="Search starts here",
        ),
        Marker(key="leak", pipe=trial.pipe, shape="star", tone="danger", tooltip=leak, label="Simulated leak"),
    ]
    heading = html.Div([badge(*_verdict(trial)), badge("Simulated")], className="row")
    overlay = Overlay(
        markers=markers, outlines=[Outline(pipes=trial.search_pipes, label="Search area")], hides=["result"]
    )
    return [heading, html.P(sentence), facts(figures)], overlay


def _many(trials: list[Trial], network: Network, units: Units) -> tuple[list[Any], Overlay]:
    found = [trial for trial in trials if trial.is_found]
    words = f" of {counted(len(trials), 'simulated leak')} would be found."
    figures = [
        ("Noticed", str(sum(trial.is_noticed for trial in trials))),
        ("Inside the search area", str(sum(trial.is_inside for trial in trials))),
        (f"Within {units.length_text(NEAR)}", str(sum(trial.is_near for trial in trials))),
        ("Median search", units.length_text(median(trial.search_length for trial in trials))),
    ]
    rows = [
        [
            pipe_name(network, trial.pipe),
            badge(*_verdict(trial)),
            _distance(trial, units),
            units.length_text(trial.search_length),
        ]
        for trial in sorted(trials, key=lambda trial: (trial.is_found, -trial.search_length))
    ]
    markers = [
        Marker(
            key=trial.pipe,
            pipe=trial.pipe,
            shape="dot" if trial.is_found else "star",
            tone=_verdict(trial)[1],
            tooltip=f"{pipe_name(network, trial.pipe)}: {_verdict(trial)[0].lower()}",
            label=_verdict(trial)[0],
        )
        for trial in trials
    ]
    headline = html.P([html.Strong(str(len(found)), className="plan-figure"), words])
    parts = [headline, facts(figures), table(["Pipe", "Outcome", "Off by", "Search"], rows)]
    return parts, Overlay(markers=markers, hides=["result"])


def _study(study: ErrorStudy, units: Units) -> list[Any]:
    chart = study.chart()
    method = "Simulated leaks, sought by enumeration with no baseline, with one kind of error at a time."
    parts: list[Any] = [html.P(method, className="muted small"), *(notice(text, "warning") for text in study.warnings)]
    for kind, level in study.breakdown.items():
        words = "holds at every level." if level is None else f"breaks down at {100 * level:g}%."
        parts += [
            html.P([html.Strong(f"{kind.capitalize()} error: "), words]),
            graph(chart_figure(chart, units, kind.capitalize()), id=f"plan-chart-{kind}", height=190),
        ]
    return parts
