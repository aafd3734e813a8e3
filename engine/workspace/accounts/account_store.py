"""Accounts, their passwords and their sessions."""

import hashlib
import secrets
import sqlite3
import threading
import unicodedata
from collections.abc import Iterable
from datetime import UTC, datetime, timedelta
from functools import cache

from argon2 import PasswordHasher
from argon2.exceptions import VerificationError

from engine.errors import InputError
from engine.stored import now
from engine.workspace.accounts.roles import Account, Role
from engine.workspace.storage.database import Database, NotFound

SESSION_LIFE = timedelta(days=30)
SHORTEST_PASSWORD = 8  # NIST SP 800-63B
LONGEST_NAME = 64

_hasher = PasswordHasher()
_hashing = threading.BoundedSemaphore(2)  # each hash takes 64 MB


class AccountStore:
    def __init__(self, db: Database) -> None:
        self._db = db

    def all(self) -> list[Account]:
        return [_account(row) for row in self._db.query("SELECT name, roles FROM accounts ORDER BY key")]

    def find(self, name: str) -> Account | None:
        row = self._row(name)
        return _account(row) if row else None

    def get(self, name: str) -> Account:
        if (account := self.find(name)) is None:
            raise NotFound(f"There is no account {name!r}.")
        return account

    def check_new_name(self, name: str) -> None:
        if not 0 < len(name.strip()) <= LONGEST_NAME or not name.isprintable() or set(name) & set("<>"):
            raise InputError(f"A name has 1 to {LONGEST_NAME} printable characters, and no < or >.")
        if existing := self.find(name):
            raise InputError(f"There is already an account {existing.name!r}.")

    def add(self, name: str, roles: Iterable[Role], password: str) -> Account:
        account = Account(name.strip(), frozenset(map(Role, roles)))
        if not account.roles:
            raise InputError(f"An account needs a role: {', '.join(Role)}.")
        row = (name_key(name), account.name, ",".join(sorted(account.roles)), _hashed(password))
        with self._db.transaction():
            self.check_new_name(name)
            self._db.execute("INSERT INTO accounts VALUES (?, ?, ?, ?)", row)
        return account

    def set_password(self, name: str, password: str) -> None:
        """This also signs the account out everywhere."""
        hashed = _hashed(password)
        with self._db.transaction():
            self.get(name)
            self._db.execute("UPDATE accounts SET password = ? WHERE key = ?", (hashed, name_key(name)))
            self._db.execute("DELETE FROM sessions WHERE account = ?", (name_key(name),))

    def remove(self, name: str) -> None:
        with self._db.transaction():
            self.get(name)
            self._db.execute("DELETE FROM accounts WHERE key = ?", (name_key(name),))

    def sign_in(self, name: str, password: str) -> str | None:
        """A new session's token, or None. An unknown name takes as long to refuse as a wrong password."""
        row = self._row(name)
        try:
            with _hashing:
                _hasher.verify(row["password"] if row else _decoy(), _normal(password))
        except VerificationError:
            return None
        token, expires = secrets.token_urlsafe(32), (datetime.now(UTC) + SESSION_LIFE).isoformat()
        with self._db.transaction():
            if row is None or self._row(name) != row:  # removed, or given a new password, while we hashed
                return None
            self._db.execute("DELETE FROM sessions WHERE expires < ?", (now(),))
            self._db.execute("INSERT INTO sessions VALUES (?, ?, ?)", (fingerprint(token), row["key"], expires))
        return token

    def signed_in(self, token: str) -> Account | None:
        row = self._db.first(
            "SELECT name, roles FROM sessions JOIN accounts ON account = key WHERE token = ? AND expires > ?",
            (fingerprint(token), now()),
        )
        return _account(row) if row else None

    def sign_out(self, token: str) -> None:
        self._db.execute("DELETE FROM sessions WHERE token = ?", (fingerprint(token),))

    def cookie_secret(self) -> str:
        """The key that signs cookies. It is kept, so that a restart signs nobody out."""
        self._db.execute("INSERT OR IGNORE INTO secrets VALUES ('cookie', ?)", (secrets.token_hex(32),))
        return self._db.query("SELECT value FROM secrets WHERE name = 'cookie'")[0]["value"]

    def _row(self, name: str) -> sqlite3.Row | None:
        return self._db.first("SELECT * FROM accounts WHERE key = ?", (name_key(name),))


def name_key(name: str) -> str:
    """Phones capitalise and add spaces, so names that differ only in that are one name."""
    return _normal(name).strip().casefold()


def _normal(text: str) -> str:
    return unicodedata.normalize("NFKC", text)


def _hashed(password: str) -> str:
    if len(password) < SHORTEST_PASSWORD:
        raise InputError(f"A password needs at least {SHORTEST_PASSWORD} characters.")
    with _hashing:
        return _hasher.hash(_normal(password))


@cache
def _decoy() -> str:
    return _hasher.hash(secrets.token_hex())


def fingerprint(token: str) -> str:
    return hashlib.sha256(token.encode()).hexdigest()


def _account(row: sqlite3.Row) -> Account:
    return Account(row["name"], frozenset(map(Role, row["roles"].split(","))))
