"""A button that asks before it acts."""

from typing import Any

from dash import html

from dashboard.components.icon import icon, icon_button


def confirm_button(id: str | dict[str, Any], label: str, question: str, compact: bool = False) -> html.Button:
    """It counts as pressed only once the user has answered `question` in assets/js/confirm.js's dialog."""
    props: dict[str, Any] = {"id": id, "data-confirm": question, "data-answer": label}
    if compact:
        return icon_button("trash-2", label, **props)
    return html.Button([icon("trash-2"), label], className="danger-button", **props)
