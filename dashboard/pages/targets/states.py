"""How a target's state is shown."""

from datetime import date

from dash import html

from dashboard.components.layout import Tone, aria, badge
from dashboard.context import workspace
from engine.fieldwork.standing import OPEN_STATES, State
from engine.fieldwork.target import Target
from engine.reports.wording import UNKNOWN, counted, date_text, on_street

TONES: dict[State, Tone] = {
    "new": "warning",
    "assigned": "accent",
    "searched": "accent",
    "found": "danger",
    "repaired": "good",
    "closed": "muted",
}


def state_badge(state: State) -> html.Span:
    return badge(state.capitalize(), TONES[state])


def due_text(target: Target) -> str | html.Span:
    standing = target.standing
    if standing.days_overdue:
        return badge(f"{counted(standing.days_overdue, 'day')} overdue", "danger")
    if standing.due == date.today() and standing.is_open:
        return badge("Today", "warning")
    return date_text(standing.due) if standing.due else UNKNOWN


def pipe_of(target: Target) -> str:
    """With its street, and without opening the model."""
    pipe = target.outlook.pipe
    return on_street(pipe, workspace().zones.street(target.zone, pipe))


def is_all_clear(target: Target) -> bool:
    """Every pipe of its search area has been sounded, and nothing was heard."""
    if target.state != "searched":
        return False
    return all(pipe in target.standing.cleared for pipe in workspace().targets.outlook(target.id).search_pipes)


def state_steps(state: State) -> html.Ol:
    """The way from new to repaired, filled as far as the target has come."""
    steps = (*OPEN_STATES, "repaired")
    reached = steps.index(state) if state in steps else -1
    items = [
        html.Li(step.capitalize(), className="reached" if at <= reached else "", **aria(current=at == reached))
        for at, step in enumerate(steps)
    ]
    return html.Ol(items, className="target-steps", **aria(label="Progress"))
