"""How a program is let in: by a token alone, never by a browser's session."""

from collections.abc import Callable
from functools import wraps
from typing import TYPE_CHECKING, ParamSpec, TypeVar

from flask import abort, g, request
from werkzeug.datastructures import WWWAuthenticate
from werkzeug.exceptions import Unauthorized

from engine.workspace.accounts.token_store import Right, Token

if TYPE_CHECKING:
    from engine.workspace.accounts.token_store import TokenStore

API = "/api/"
_DOES: dict[Right, str] = {"read": "read results", "send": "send readings"}

P = ParamSpec("P")
R = TypeVar("R")


def for_tokens(view: Callable[P, R], right: Right) -> Callable[P, R]:
    """A route for tokens with this right, marked so that the gate can tell."""

    @wraps(view)
    def checked(*args: P.args, **kwargs: P.kwargs) -> R:
        if right not in current_token().rights:
            abort(403, f"This token may not {_DOES[right]}.")
        return view(*args, **kwargs)

    checked.__dict__["token_right"] = right
    return checked


def takes_token(view: object) -> bool:
    return hasattr(view, "token_right")


def admit_token(tokens: "TokenStore") -> None:
    """As a bearer, as the password of basic authentication, or in the address for a map that can set no header."""
    given = request.authorization
    secret = request.args.get("token") or (given and (given.token or given.password))
    if not secret:
        raise _unknown("Give a token, in the header Authorization: Bearer TOKEN.")
    g.token = tokens.accepted(secret)
    if g.token is None:
        raise _unknown("This token is unknown, revoked or past its last day.")
    if "token" in request.args and "send" in g.token.rights:
        abort(403, "Addresses get logged, so only a token that cannot send readings may be given in one.")


def current_token() -> Token:
    token: Token = g.token
    return token


def is_open_to_other_sites() -> bool:
    """A web map may fetch a layer whose address holds its token, as no browser adds that unasked."""
    return request.path.startswith(API) and request.method == "GET" and bool(request.args.get("token"))


def _unknown(reason: str) -> Unauthorized:
    return Unauthorized(reason, www_authenticate=WWWAuthenticate("bearer", {"realm": "Leakmap"}))
