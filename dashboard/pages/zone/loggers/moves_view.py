"""Where a logger has stood, and the form that moves it from a date."""

from typing import Any

import dash_mantine_components as dmc
from dash import html

from dashboard.components.confirm import confirm_button
from dashboard.components.deleting import STAYS_IN_BIN
from dashboard.components.layout import row, section
from dashboard.components.notices import notice
from dashboard.components.periods import moment_input
from dashboard.pages.zone.loggers.state import action_button, action_id, field_id
from engine.readings.matching import ChannelMatch
from engine.reports.wording import time_text
from engine.units import Units


def moves_section(match: ChannelMatch, units: Units, dragged_to: str | None) -> html.Section:
    """`dragged_to` is the node on which its marker was just dropped."""
    rows = [html.Li(f"At {match.element}" + (f" from {time_text(match.start)}" if match.start else " at first"))]
    for move in match.moves:
        text = f"At {move.element} from {time_text(move.time)}" if move.element else f"Lifted on {time_text(move.time)}"
        remove = confirm_button(
            action_id("remove-move", move.time.isoformat()), "Remove", f"Remove “{text}”? {STAYS_IN_BIN}", True
        )
        rows.append(html.Li([html.Span(text, className="sentence"), remove]))
    place = dmc.TextInput(id=field_id("moved-to"), label="Moved to", placeholder="Lifted", value=dragged_to or "")
    elevation = dmc.NumberInput(
        id=field_id("moved-elevation"),
        label=f"Elevation there ({units.length})",
        placeholder="The node's",
        disabled=match.quantity not in ("pressure", "level"),
    )
    buttons: list[Any] = [action_button("move", "", "Record the move")]
    asks = None
    if dragged_to:
        asks = notice(
            f"When was it moved to {dragged_to}? Its earlier readings stay where they were logged.", "warning"
        )
        buttons.append(
            action_button("rematch", dragged_to, "It never moved: the place was wrong", className="link-button")
        )
    return section(
        "Lifted or moved",
        asks,
        html.Ul(rows, className="logger-list") if match.moves or match.start else None,
        row(place, elevation),
        row(moment_input(field_id("moved-on"), "Moved on", None), *buttons),
        help=""
        if dragged_to
        else "Readings from that time on belong to the new site. With no site, they are left out.",
    )
