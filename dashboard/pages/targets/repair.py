"""What the readings say of a repair."""

from dash import html

from dashboard.components.layout import Tone
from dashboard.components.notices import notice
from engine.reports.register_text import repair_text
from engine.units import Units
from engine.watch.register import LeakEntry


def repair_notice(leak: LeakEntry, units: Units) -> html.Div:
    assert leak.repair
    tone: Tone = "good" if leak.ended else "warning" if leak.repair.outcome == "failed" else "info"
    headline, detail = repair_text(leak, units)
    return notice([html.Strong(headline), " ", detail], tone)
