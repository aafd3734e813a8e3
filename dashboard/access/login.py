"""Signing in and out."""

import math
import re
from dataclasses import dataclass

from flask import Blueprint, Flask, redirect, render_template, request, session
from flask.typing import ResponseReturnValue
from flask_login import LoginManager, UserMixin, current_user, login_user, logout_user

from dashboard.access.attempts import Attempts
from dashboard.access.origins import client_address
from dashboard.access.rules import public
from dashboard.access.serving import Serving
from engine.workspace.accounts.account_store import SESSION_LIFE, AccountStore
from engine.workspace.accounts.roles import Account

LARGEST_FORM = 16_384  # bytes


@dataclass
class _Session(UserMixin):
    """The cookie names a session, not an account, so that the server can end it."""

    id: str
    account: Account


def signed_in_account() -> Account | None:
    return current_user.account if current_user.is_authenticated else None


def add_login(server: Flask, accounts: AccountStore, serving: Serving) -> None:
    server.config.update(
        SECRET_KEY=accounts.cookie_secret(),
        SESSION_COOKIE_NAME="__Host-leakmap" if serving.is_https else "leakmap",
        SESSION_COOKIE_SAMESITE="Lax",
        SESSION_COOKIE_SECURE=serving.is_https,
        SESSION_REFRESH_EACH_REQUEST=False,
        PERMANENT_SESSION_LIFETIME=SESSION_LIFE,
    )
    manager, attempts = LoginManager(server, add_context_processor=False), Attempts()
    manager.session_protection = None  # a phone's address changes all day
    pages = Blueprint("access", __name__, template_folder="templates")

    @manager.user_loader
    def load(token: str) -> _Session | None:
        account = accounts.signed_in(token)
        return _Session(token, account) if account else None

    @pages.get("/login")
    @public
    def form() -> ResponseReturnValue:
        return redirect(_destination()) if signed_in_account() else render_template("login.html")

    @pages.post("/login")
    @public
    def sign_in() -> ResponseReturnValue:
        request.max_content_length = LARGEST_FORM
        name, address = request.form.get("name", ""), client_address(request, serving)
        if wait := attempts.begin(name, address):
            problem = f"Too many attempts. Try again in {math.ceil(wait / 60)} min."
            return render_template("login.html", name=name, problem=problem), 429, {"Retry-After": str(wait)}
        token = accounts.sign_in(name, request.form.get("password", ""))
        if token is None:
            return render_template("login.html", name=name, problem="The name or the password is wrong."), 401
        attempts.succeeded(name, address)
        session.clear()
        session.permanent = True
        login_user(load(token))
        return redirect(_destination(), 303)

    @pages.post("/logout")
    @public
    def sign_out() -> ResponseReturnValue:
        if current_user.is_authenticated:
            accounts.sign_out(current_user.id)
        logout_user()
        session.clear()
        return redirect("/login", 303)

    server.register_blueprint(pages)


def _destination() -> str:
    """The page that was asked for before the login, if it is one of ours."""
    path = request.args.get("next", "")
    return path if re.fullmatch(r"/(?!/)[^\\\x00-\x1f\x7f]*", path) else "/"
