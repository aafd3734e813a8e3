"""The signed-in user's corner of the top bar."""

from dash import html

from dashboard.access.rules import current_account
from dashboard.components.icon import icon_button
from engine.workspace.accounts.roles import LOCAL_USER


def account_menu() -> html.Form | None:
    """None where there is no login."""
    account = current_account()
    if account is LOCAL_USER:
        return None
    parts = [html.Span(account.name, className="muted"), icon_button("log-out", "Sign out", type="submit")]
    return html.Form(parts, action="/logout", method="post", className="account")
