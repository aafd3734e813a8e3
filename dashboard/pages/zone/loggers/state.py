"""What the Loggers panel is showing, and the IDs of its controls."""

from typing import Any, Literal

from dash import html

from engine.methods.evidence import Record
from engine.readings.options import ReadOptions

SLOT = "logger-sites"
PICK_SLOT = "logger-pick"  # apart, so that a click on a logger while picking counts as one on the place beneath it
VIEW = "loggers-view"
PICK = "loggers-pick"
DROPPED = "logger-files"

Form = dict[str, Any]


class View(Record):
    """The list, unless it names a channel or a file."""

    channel: str | None = None
    file: str | None = None  # its key
    refused: list[dict[str, str]] = []  # uploads that could not be read yet
    options: ReadOptions | None = None  # with which they were last tried
    dragged_to: str | None = None  # a node, while the channel's form asks when it was moved there
    show_all: bool = False
    revision: str = ""  # of the zone, so that each change draws the panel again


class Pick(Record):
    """What the next click on the map chooses: the shown channel's element, or else a new site."""

    kind: Literal["node", "link"] | None = None


def action_id(action: Any, value: Any = "") -> dict[str, Any]:
    return {"type": "logger-action", "action": action, "value": value}


def pick_id(kind: Any) -> dict[str, Any]:
    return {"type": "logger-pick", "kind": kind}


def field_id(field: Any) -> dict[str, Any]:
    return {"type": "logger-field", "field": field}


def action_button(
    action: str, value: str, *children: Any, className: str = "plain-button", **props: Any
) -> html.Button:
    return html.Button(list(children), id=action_id(action, value), className=className, **props)
