"""How a route or callback declares its roles, and how it learns who is asking."""

from collections.abc import Callable
from functools import wraps
from typing import ParamSpec, TypeVar

from flask import abort, g, has_request_context

from engine.workspace.accounts.roles import LOCAL_USER, Account, Role

ANALYST, MANAGER, CREW = Role.ANALYST, Role.MANAGER, Role.CREW
OFFICE = frozenset({ANALYST, MANAGER})
NOBODY = Account("", frozenset())

P = ParamSpec("P")
R = TypeVar("R")


def current_account() -> Account:
    """Who is asking. Outside a request, as when a layout is built at start-up, it is the machine's own user."""
    return g.get("account", NOBODY) if has_request_context() else LOCAL_USER


def may(*roles: Role) -> bool:
    """Whether the user holds any of `roles`: for hiding a control that the server would refuse."""
    return current_account().has(*roles)


def require(roles: frozenset[Role]) -> None:
    if not may(*roles):
        abort(403, f"This needs the role {' or '.join(sorted(roles))}.")


def restricted(function: Callable[P, R], roles: frozenset[Role]) -> Callable[P, R]:
    """A route or callback that only these roles may call, marked so that the gate can tell."""

    @wraps(function)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        require(roles)
        return function(*args, **kwargs)

    checked.__dict__["allowed_roles"] = roles
    return checked


def public(view: Callable[P, R]) -> Callable[P, R]:
    """Open a route to anyone. It must serve nothing from the workspace."""
    view.__dict__["is_public"] = True
    return view


def declared_roles(function: object) -> frozenset[Role] | None:
    return getattr(function, "allowed_roles", None)


def is_public(view: object) -> bool:
    return getattr(view, "is_public", False)
