"""Messages: in place, as a passing toast, or filling a space that has nothing to show yet."""

from dataclasses import replace
from typing import Any
from uuid import uuid4

from dash import html, set_props

from dashboard.components.icon import icon
from dashboard.components.layout import Tone
from dashboard.context import in_chosen_units
from engine.errors import InputError

TOASTS, UNDO = "toasts", "undo"
ICONS = {"good": "circle-check", "warning": "triangle-alert", "danger": "circle-alert"}


def _lines(message: str | Exception) -> list[str]:
    if not isinstance(message, InputError):
        return [str(message)]
    return [str(replace(fault, cause=in_chosen_units(fault.cause))) for fault in message.faults]


def _tone(message: object, tone: Tone | None) -> Tone:
    return tone or ("danger" if isinstance(message, Exception) else "info")


def notice(message: Any, tone: Tone | None = None) -> html.Div:
    """`message` is text, components, or an error, whose faults are listed."""
    tone = _tone(message, tone)
    if isinstance(message, Exception):
        lines = _lines(message)
        message = lines[0] if len(lines) == 1 else html.Ul([html.Li(line) for line in lines])
    return html.Div(
        [icon(ICONS.get(tone, "info")), html.Div(message)],
        className=f"notice tone-{tone}",
        role="alert" if tone == "danger" else "status",
    )


def notify(message: str | Exception, tone: Tone | None = None, undo: int | None = None) -> None:
    """From inside a callback, show a toast. One that reports a failure stays until it is closed.

    `undo` is the item in the bin that its Undo button restores.
    """
    toast = {"lines": _lines(message), "tone": _tone(message, tone), "undo": undo, "key": uuid4().hex}
    set_props(TOASTS, {"data": toast})


def empty_state(icon_name: str, title: str, text: str, *actions: Any) -> html.Div:
    return html.Div([icon(icon_name), html.H2(title), html.P(text), *actions], className="empty-state")
