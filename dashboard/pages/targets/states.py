"""How a target's state is shown."""

from dash import html

from dashboard.components.layout import Tone, aria, badge
from dashboard.context import workspace
from engine.fieldwork.standing import OPEN_STATES, State
from engine.fieldwork.target import Target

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
