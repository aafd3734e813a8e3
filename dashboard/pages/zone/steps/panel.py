"""The Step test panel's layout: limits, the plan, handing it to a crew, and what the night showed."""

from typing import Any

from dash import dcc, html

from dashboard.components.job_progress import ended_store
from dashboard.components.notices import empty_state
from dashboard.context import current_units, workspace
from dashboard.map.view import map_slot
from dashboard.pages.zone.panels import Panel
from dashboard.pages.zone.rail import panel_button
from dashboard.pages.zone.state import ZONE_MAP
from dashboard.pages.zone.steps import limits, plan, record
from engine.zones.step_tests import zone_valves


def layout(zone_id: str) -> html.Div:
    inputs = workspace().inputs(zone_id)
    if not zone_valves(inputs)[0]:
        text = "A step test shuts valves in turn, and this model has none. Add a GIS layer of valves."
        return empty_state("valve", "No valves yet", text, panel_button("model", "Open Model"))
    units = current_units(inputs.network)
    parts: list[Any] = [
        html.P(
            "A crew cuts off one part at a time. A fall in the inflow beyond its night use is a leak.",
            className="muted small",
        ),
        limits.form(inputs, units),
        html.Div(id=plan.PLAN, className="stack"),
        record.section_of(inputs, units),
        # After a night, the map is left to the hotspot.
        dcc.Store(id=plan.SHOWN, data={"step": None if inputs.zone.operations and not inputs.zone.step_night else "1"}),
        ended_store(plan.JOB),
        map_slot(ZONE_MAP, plan.SLOT),
        map_slot(ZONE_MAP, limits.SLOT),
    ]
    return html.Div(parts, className="stack")


PANEL = Panel("steps", "Step test", "valve", layout, wide=True, guide="step-tests")
