"""The one gate that every request passes."""

from functools import cache
from typing import TYPE_CHECKING, Any
from urllib.parse import urlencode

from dash import Dash
from flask import Response, abort, current_app, g, redirect, request
from werkzeug.exceptions import HTTPException
from werkzeug.wrappers import Response as BaseResponse

from dashboard.access.bearer import API, admit_token, is_open_to_other_sites, takes_token
from dashboard.access.headers import add_security_headers
from dashboard.access.login import add_login, signed_in_account
from dashboard.access.origins import refuse_foreign
from dashboard.access.refusal import explained, wants_page
from dashboard.access.rules import CREW, NOBODY, OFFICE, declared_roles, is_public, may, require
from dashboard.access.serving import Serving
from engine.errors import InputError
from engine.workspace.accounts.roles import LOCAL_USER, Role

if TYPE_CHECKING:
    from engine.workspace import Workspace

CALLBACKS = "/_dash-update-component"
DASH_PAGES = ("/", "/<path:path>")
DASH_DATA = ("/_dash-layout", "/_dash-dependencies", "/_reload-hash", CALLBACKS)
DASH_FILES = (
    "/_dash-component-suites/<string:package_name>/<path:fingerprinted_path>",
    "/_favicon.ico",
    "/assets/<path:filename>",
)


def protect(app: Dash, workspace: "Workspace", serving: Serving) -> None:
    """Put the gate in front of `app`, with a login unless only this machine can reach it."""
    if serving.needs_login and not workspace.accounts.all():
        raise InputError(
            f"Serving on {serving.public_url or serving.host} needs accounts, and there are none. Add one with:\n"
            f'  leakmap user add NAME --role analyst --role manager --workspace "{workspace.folder}"'
        )
    server, script_hashes = app.server, cache(app.csp_hashes)
    server.config["SERVING"] = serving
    if serving.needs_login:
        add_login(server, workspace.accounts, serving)

    def admit() -> BaseResponse | None:
        refuse_foreign(request, serving)
        if request.url_rule is None:
            return None  # Flask answers 404 or 405
        rule, view = request.url_rule.rule, server.view_functions[request.url_rule.endpoint]
        if rule in DASH_FILES:
            return None
        if takes_token(view):
            admit_token(workspace.tokens)
            return None
        if rule in DASH_PAGES and request.path.startswith(API):
            abort(404, f"There is no such operation. They are listed at {API}v1/openapi.json.")
        g.account = (signed_in_account() or NOBODY) if serving.needs_login else LOCAL_USER
        if is_public(view):
            return None
        if g.account is NOBODY:
            return _ask_to_sign_in(is_page=rule in DASH_PAGES)
        if rule in DASH_PAGES and not may(*OFFICE) and may(CREW):
            return redirect("/crew")
        require(OFFICE if rule in DASH_PAGES + DASH_DATA else _roles_of(view, rule))
        return None

    def admit_callback() -> None:
        if request.url_rule and request.url_rule.rule == CALLBACKS:
            output = _called_output()
            if output not in app.callback_map:
                abort(404, "This page is from another version of Leakmap. Reload it.")
            require(_roles_of(app.callback_map[output].get("callback"), output))

    def secure(response: Response) -> Response:
        add_security_headers(response, serving, script_hashes())
        if is_open_to_other_sites():
            response.headers["Access-Control-Allow-Origin"] = "*"
        return response

    server.before_request_funcs.setdefault(None, []).insert(0, admit)
    server.before_request(admit_callback)  # after Dash's own, which completes its map of callbacks
    server.after_request(secure)
    server.register_error_handler(HTTPException, _refusal)


def _roles_of(function: Any, name: str) -> frozenset[Role]:
    roles = declared_roles(function)
    if roles is None:
        current_app.logger.error("Refused %s (%s): it names no roles.", getattr(function, "__name__", ""), name)
        abort(403, "This is open to no role.")
    return roles


def _called_output() -> str:
    # Dash would unpack a compressed body and might then find another callback named in it.
    body = None if "Content-Encoding" in request.headers else request.get_json(silent=True)
    if not isinstance(body, dict) or not isinstance(body.get("output"), str):
        abort(400, "This is not a callback request.")
    return body["output"]


def _ask_to_sign_in(*, is_page: bool) -> BaseResponse:
    if request.method == "GET" and (is_page or wants_page()):
        return redirect("/login?" + urlencode({"next": request.full_path.removesuffix("?")}))
    abort(401, "Sign in first.")


def _refusal(error: HTTPException) -> BaseResponse:
    response = error.get_response()
    return explained(response, error.description or error.name) if response.status_code >= 400 else response
