"""Who did what to a target, newest first."""

from datetime import timedelta

from dash import html

from dashboard.components.layout import aria
from engine.fieldwork import actions
from engine.fieldwork.actions import Action, TargetEvent
from engine.fieldwork.standing import FoundLeak
from engine.network.model import Network
from engine.reports.wording import counted, date_text, pipe_name, time_text
from engine.workspace.accounts.roles import LOCAL_USER

LATE = timedelta(minutes=5)
MOST_NAMED = 8
WORDS = {
    "make": "Made from a hotspot",
    "update": "Updated from a later run",
    "make from register": "Made from the leak register",
    "update from register": "Updated from the leak register",
    "make by hand": "Made by hand",
    "note": "Note",
    "photo": "Sent a photo",
    "unpin": "Took the pin back",
    "close": "Closed without a repair",
    "reopen": "Reopened",
}


def history_list(events: list[TargetEvent], network: Network) -> html.Ol:
    return html.Ol(
        [_item(event, network) for event in reversed(events)], className="target-history", **aria(label="History")
    )


def _item(event: TargetEvent, network: Network) -> html.Li:
    who = "This computer" if event.author == LOCAL_USER.name else event.author
    when = time_text(event.made.astimezone())
    if event.received - event.made > LATE:
        when += f" (received {time_text(event.received.astimezone())})"
    note = getattr(event.action, "note", "")
    quote = [html.P(note, className="target-note")] if note else []
    return html.Li(
        [html.Strong(_deed(event.action, network)), *quote, html.P(f"{who} · {when}", className="muted small")]
    )


def _deed(action: Action, network: Network) -> str:
    match action:
        case actions.Assign():
            return f"Assigned to {action.crew}" if action.crew else "Taken back from its crew"
        case actions.SetDue():
            return f"Due on {date_text(action.due)}" if action.due else "Took off the due date"
        case actions.SetWorkOrder():
            return f"Work order {action.work_order}" if action.work_order else "Took off the work order"
        case actions.Clear():
            return f"Cleared {_pipes(action.pipes, network)}"
        case actions.Unclear():
            return f"Took back the clearing of {_pipes(action.pipes, network)}"
        case actions.Pin():
            is_guess = FoundLeak.of(action).precision == "nothing"
            return f"Found the leak {'near' if is_guess else 'on'} {pipe_name(network, action.pipe)}"
        case actions.Mend():
            return f"Repaired {pipe_name(network, action.pipe)} on {time_text(action.time)}"
    return WORDS[action.kind]


def _pipes(pipes: list[str], network: Network) -> str:
    if len(pipes) > MOST_NAMED:
        return counted(len(pipes), "pipe")
    return ", ".join(pipe_name(network, pipe) for pipe in pipes)
