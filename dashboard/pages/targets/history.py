"""Who did what to a target, newest first."""

from datetime import timedelta

from dash import html

from dashboard.components.layout import aria
from engine.fieldwork import actions
from engine.fieldwork.actions import Action, Event
from engine.reports.wording import counted, time_text
from engine.workspace.accounts.roles import LOCAL_USER

LATE = timedelta(minutes=5)
MOST_NAMED = 8
WORDS = {
    "make": "Made from a hotspot",
    "update": "Updated from a later run",
    "note": "Note",
    "unpin": "Took the pin back",
    "close": "Closed without a repair",
    "reopen": "Reopened",
}


def history_list(events: list[Event]) -> html.Ol:
    return html.Ol([_item(event) for event in reversed(events)], className="target-history", **aria(label="History"))


def _item(event: Event) -> html.Li:
    who = "This computer" if event.author == LOCAL_USER.name else event.author
    when = time_text(event.made.astimezone())
    if event.received - event.made > LATE:
        when += f" (received {time_text(event.received.astimezone())})"
    note = getattr(event.action, "note", "")
    quote = [html.P(note, className="target-note")] if note else []
    return html.Li([html.Strong(_deed(event.action)), *quote, html.P(f"{who} · {when}", className="muted small")])


def _deed(action: Action) -> str:
    match action:
        case actions.Assign():
            return f"Assigned to {action.crew}" if action.crew else "Taken back from its crew"
        case actions.Clear():
            return f"Cleared {_pipes(action.pipes)}"
        case actions.Unclear():
            return f"Took back the clearing of {_pipes(action.pipes)}"
        case actions.Pin():
            return f"Found the leak on {action.pipe}"
        case actions.Mend():
            return f"Repaired {action.pipe} on {time_text(action.time)}"
    return WORDS[action.kind]


def _pipes(pipes: list[str]) -> str:
    return ", ".join(pipes) if len(pipes) <= MOST_NAMED else counted(len(pipes), "pipe")
