"""Callbacks and routes are declared beside the components they serve, with the roles that may call them.

They are attached to each app that is made. Dash's own `callback` hands its list to the first app and forgets it.
"""

from collections.abc import Callable
from typing import Any, TypeVar

from dash import ClientsideFunction, Dash

from dashboard.access import ANALYST, CREW, MANAGER
from dashboard.access.bearer import for_tokens
from dashboard.access.rules import OFFICE, public, restricted
from engine.workspace.accounts.roles import Role
from engine.workspace.accounts.token_store import Right

RoleSet = frozenset[Role]
ANALYSTS = frozenset({ANALYST})
MANAGERS = frozenset({MANAGER})
FIELD = MANAGERS | {CREW}  # a manager enters what a crew wrote on its sheet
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
    return _route(rule, lambda view: restricted(view, roles), options)


def token_route(rule: str, *, right: Right, **options: Any) -> Callable[[F], F]:
    return _route(rule, lambda view: for_tokens(view, right), options)


def public_route(rule: str) -> Callable[[F], F]:
    return _route(rule, public, {})


def _route(rule: str, guard: Callable[[Any], Any], options: dict[str, Any]) -> Callable[[F], F]:
    def declare(view: F) -> F:
        endpoint = f"{view.__module__}.{view.__name__}".replace(".", "_")
        guarded = guard(view)
        _declared.append(lambda app: app.server.add_url_rule(rule, endpoint, guarded, **options))
        return view

    return declare


def connect(app: Dash) -> None:
    for attach in _declared:
        attach(app)
