"""Presses of buttons that a callback may draw again.

Their `n_clicks` will not do. Drawing resets it and fires its callbacks anew, and Dash then drops a press that is
still on its way. So assets/js/presses.js writes the ID of the pressed button to a store that nothing else touches.
"""

from typing import Any

from dash import Input, ctx, dcc, html

_PREFIX = "pressed-"
_kinds: set[str] = set()


def press_of(button: str | dict[str, Any]) -> Input:
    """Gives the ID of the pressed button. A dictionary stands for all buttons of its `type`."""
    kind = button if isinstance(button, str) else button["type"]
    _kinds.add(kind)
    return Input(_PREFIX + kind, "data")


def press_stores() -> html.Div:
    """Once in the layout, after every callback has been declared."""
    kinds: dict[str, Any] = {"data-kinds": " ".join(sorted(_kinds))}
    return html.Div([dcc.Store(id=_PREFIX + kind) for kind in sorted(_kinds)], id="presses", **kinds)


def cause_of_call() -> Any:
    """From inside a callback: the ID of the button pressed or of the input changed, or None if neither was."""
    for trigger in ctx.triggered:
        if trigger["value"]:
            is_press = trigger["prop_id"].startswith(_PREFIX)
            return trigger["value"] if is_press else ctx.triggered_prop_ids[trigger["prop_id"]]
    return None
