"""What a run found besides leaks, and what it warns of."""

from typing import Any

from dash import html

from dashboard.access import ANALYST, may
from dashboard.components.layout import Tone
from dashboard.components.notices import notice
from dashboard.pages.zone.answer.model_errors import accept_control
from dashboard.pages.zone.rail import panel_button
from dashboard.pages.zone.selection import element_button
from engine.methods.finding import MOST_RIVALS_NAMED, Finding
from engine.methods.result import Result
from engine.network.model import Network
from engine.reports.verdict import DOUBTS
from engine.reports.wording import counted, pipe_name
from engine.uncertainty.likelihood import chance_text
from engine.zones.zone import Zone

TONES: dict[str, Tone] = dict.fromkeys(("logger", "valve", "model"), "warning")
FIRST_PICK = "A first pick for telling the suspected pipes apart. Split hotspot, in Plan, may find a better one."


def doubts(result: Result, network: Network) -> list[html.Div]:
    """The findings that must be read before the hotspots are trusted."""
    return [_finding(finding, network) for finding in result.findings if _comes_first(finding)]


def other_findings(result: Result, network: Network, zone: Zone) -> list[Any]:
    findings = [finding for finding in result.findings if not _comes_first(finding)]
    findings.sort(key=lambda finding: finding.kind not in TONES)  # faults before advice
    parts: list[Any] = [_finding(one, network, accept_control(one, zone)) for one in findings if not _is_advanced(one)]
    if notes := [html.Li(f"{one.headline}. {one.detail}") for one in findings if _is_advanced(one)]:
        parts.append(html.Details([html.Summary("Advanced: how it searched"), html.Ul(notes)], className="notes"))
    if result.warnings:
        summary = html.Summary(f"{counted(len(result.warnings), 'note')} on the inputs")
        parts.append(html.Details([summary, html.Ul([html.Li(text) for text in result.warnings])], className="notes"))
    return parts


def step_test_button() -> html.Button | None:
    """For a leak that the loggers cannot place."""
    return panel_button("steps", "Plan a step test", className="link-button") if may(ANALYST) else None


def _comes_first(finding: Finding) -> bool:
    return finding.kind in DOUBTS or finding.code == "leak-outside"


def _is_advanced(finding: Finding) -> bool:
    return finding.code.startswith(("screened-", "search-guided", "nodes-added-up"))


def _finding(finding: Finding, network: Network, control: html.Div | None = None) -> html.Div:
    headline = finding.headline
    if finding.probability is not None:
        headline = f"{headline.removesuffix('.')} ({chance_text(finding.probability)} likely)."
    detail = FIRST_PICK if finding.code == "add-logger" else finding.detail
    parts: list[Any] = [html.Strong(headline), html.P(detail)]
    if finding.code == "place-unsure":
        parts.append(step_test_button())
    if finding.node is not None:
        parts.append(element_button("node", finding.node, f"Show {finding.node}"))
    if finding.link is not None:
        parts.append(element_button("link", finding.link, f"Show {pipe_name(network, finding.link)}"))
    for rival in finding.rivals[:MOST_RIVALS_NAMED]:
        element = rival.link or rival.node or ""
        name = pipe_name(network, element) if rival.link else element
        parts.append(element_button("link" if rival.link else "node", element, f"or {name}"))
    return notice(
        html.Div([*parts, control], className="finding"),
        "warning" if _comes_first(finding) else TONES.get(finding.kind, "muted"),
    )
