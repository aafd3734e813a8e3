"""The tokens with which other programs use the HTTP API."""

import secrets
import sqlite3
from contextlib import suppress
from datetime import date
from typing import Literal

from engine.errors import InputError
from engine.stored import Stored
from engine.workspace.accounts.account_store import LONGEST_NAME, fingerprint, name_key
from engine.workspace.storage.database import Database, NotFound, StorageError

Right = Literal["read", "send"]
PREFIX = "lkm_"  # so that one which has strayed into a file or a log can be recognised


class Token(Stored):
    name: str
    rights: list[Right]
    zones: list[str] = []  # IDs. With none, every zone, also those added later
    last_day: date | None = None

    def reaches(self, zone_id: str) -> bool:
        return not self.zones or zone_id in self.zones

    @property
    def has_expired(self) -> bool:
        return self.last_day is not None and self.last_day < date.today()


class TokenStore:
    def __init__(self, db: Database) -> None:
        self._db = db

    def all(self) -> list[tuple[Token, date | None]]:
        """Each with the day on which it was last used."""
        rows = self._db.query("SELECT token, used FROM tokens ORDER BY key")
        return [(_token(row), date.fromisoformat(row["used"]) if row["used"] else None) for row in rows]

    def add(self, token: Token) -> str:
        """Its secret, of which only a hash is kept. With 256 random bits, a fast hash is as safe as a slow one."""
        if not 0 < len(token.name.strip()) <= LONGEST_NAME or not token.name.isprintable():
            raise InputError(f"A name has 1 to {LONGEST_NAME} printable characters.")
        secret = PREFIX + secrets.token_urlsafe(32)
        row = (name_key(token.name), fingerprint(secret), token.model_dump_json())
        if not self._db.execute("INSERT OR IGNORE INTO tokens VALUES (?, ?, ?, NULL)", row).rowcount:
            raise InputError(f"There is already a token {token.name!r}. Revoke it, or choose another name.")
        return secret

    def revoke(self, name: str) -> None:
        if not self._db.execute("DELETE FROM tokens WHERE key = ?", (name_key(name),)).rowcount:
            raise NotFound(f"There is no token {name!r}.")

    def accepted(self, secret: str) -> Token | None:
        """None if it is unknown, revoked or past its last day."""
        row = self._db.first("SELECT * FROM tokens WHERE secret = ?", (fingerprint(secret),))
        if row is None or _token(row).has_expired:
            return None
        if row["used"] != (today := date.today().isoformat()):
            with suppress(StorageError):  # a full disk need not stop reading
                self._db.execute("UPDATE tokens SET used = ? WHERE key = ?", (today, row["key"]))
        return _token(row)


def _token(row: sqlite3.Row) -> Token:
    return Token.model_validate_json(row["token"])
