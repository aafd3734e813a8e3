"""Callbacks and routes are declared beside the components they serve, with the roles that may call them.

They are attached to each app that is made. Dash's own `callback` hands its list to the first app and forgets it.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from dash import ClientsideFunction, Dash

from dashboard.access import ANALYST, CREW, MANAGER
from dashboard.access.rules import OFFICE, restricted
from engine.workspace.accounts.roles import Role

RoleSet = frozenset[Role]
ANALYSTS = frozenset({ANALYST})
MANAGERS = frozenset({MANAGER})
EVERYONE = OFFICE | {CREW}

F = TypeVar("F", bound=Callable[..., Any])

_declared: list[Callable[[Dash], object]] = []


def callback(*dependencies: Any, roles: RoleSet, **options: Any) -> Callable[[F], F]:
    def declare(function: F) -> F:
        def attach(app: Dash) -> None:
            count = len(app.callback_map)
            app.callback(*dependencies, **options)(restricted(function, roles))
            if len(app.callback_map) == count:
                raise ValueError(f"{function.__module__}.{function.__name__} has the same outputs as another callback")

        _declared.append(attach)
        return function

    return declare


def clientside(name: str, *dependencies: Any, **options: Any) -> None:
    """A callback that runs in the browser: `window.dash_clientside.leakmap[name]`, from a file in assets/js."""
    function = ClientsideFunction("leakmap", name)
    _declared.append(lambda app: app.clientside_callback(function, *dependencies, **options))


def route(rule: str, *, roles: RoleSet, **options: Any) -> Callable[[F], F]:
    def declare(view: F) -> F:
        endpoint = f"{view.__module__}.{view.__name__}".replace(".", "_")
        guarded = restricted(view, roles)
        _declared.append(lambda app: app.server.add_url_rule(rule, endpoint, guarded, **options))
        return view

    return declare


def connect(app: Dash) -> None:
    for attach in _declared:
        attach(app)
