"""Alerts, from when they are raised until each receiver has them."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

from pydantic import NaiveDatetime

from engine.stored import Stored, now
from engine.workspace.storage.database import Database

SITE_SETTING = "site"  # the workspace's setting that says where it was last served, for links
KEPT = timedelta(days=30)  # sent or not
HOLD = timedelta(minutes=10)  # far longer than any sending takes
FIRST_PAUSE, LONGEST_PAUSE = timedelta(minutes=1), timedelta(hours=1)


class Alert(Stored):
    zone: str
    key: str  # the same whenever this same thing is raised in the zone
    kind: str  # that of the event, such as "new" or "grown"
    time: NaiveDatetime  # on the zone's clock
    text: str  # plain, and without the zone's name
    path: str  # of the page that shows it
    flow: float | None = None  # m3/s
    probability: float | None = None


@dataclass(frozen=True)
class Delivery:
    receiver: str
    is_digest: bool
    due: datetime


@dataclass(frozen=True)
class Backlog:
    """Of one receiver."""

    waiting: int
    last_sent: datetime | None
    error: str  # of the last attempt at what still waits


class Outbox:
    def __init__(self, db: Database) -> None:
        self._db = db

    def queue(self, alert: Alert) -> None:
        """Call it in the transaction that stores what it tells of, so that neither is saved without the other."""
        row = (alert.zone, alert.key, alert.model_dump_json(), now())
        self._db.execute("INSERT OR IGNORE INTO alerts (zone, key, alert, queued) VALUES (?, ?, ?, ?)", row)

    def address(self, deliveries_of: Callable[[Alert], Iterable[Delivery]]) -> None:
        """Settle who is to get each new alert, and when."""
        rows = self._db.query("SELECT id, zone, alert FROM alerts WHERE NOT is_addressed")
        planned = {row["id"]: list(deliveries_of(_alert(row["zone"], row["alert"]))) for row in rows}
        if not planned:
            return
        with self._db.transaction():
            for alert_id, deliveries in planned.items():
                sql = "UPDATE alerts SET is_addressed = 1 WHERE id = ? AND NOT is_addressed"
                for one in deliveries if self._db.execute(sql, (alert_id,)).rowcount else ():
                    row = (alert_id, one.receiver, one.is_digest, _text(one.due))
                    self._db.execute(
                        "INSERT INTO deliveries (alert, receiver, is_digest, due) VALUES (?, ?, ?, ?)", row
                    )

    def take(self, receiver: str, is_digest: bool, moment: datetime, early: bool = False) -> dict[int, Alert]:
        """By ID, what is to go in one message, which no other process can then take. `early` is before it is due.

        What failed before goes along, as one message to a receiver that is back is better than several.
        """
        waiting = "receiver = :receiver AND is_digest = :is_digest AND sent IS NULL AND held <= :moment"
        values = {"receiver": receiver, "is_digest": is_digest, "moment": _text(moment), "early": early}
        if not self._db.first(f"SELECT 1 FROM deliveries WHERE {waiting} AND (:early OR due <= :moment)", values):
            return {}
        taken = f"{waiting} AND (:early OR due <= :moment OR attempts)"
        with self._db.transaction():
            sql = f"SELECT id, zone, alerts.alert FROM deliveries JOIN alerts ON id = deliveries.alert WHERE {taken}"
            rows = self._db.query(f"{sql} ORDER BY id", values)
            self._db.execute(
                f"UPDATE deliveries SET held = :held WHERE {taken}", values | {"held": _text(moment + HOLD)}
            )
        return {alert_id: _alert(zone, alert) for alert_id, zone, alert in rows}

    def settle(self, receiver: str, alert_ids: Iterable[int], moment: datetime, error: str = "") -> None:
        """They were sent, or else wait twice as long as last time."""
        one = "WHERE alert = ? AND receiver = ?"
        with self._db.transaction():
            for key in ((alert_id, receiver) for alert_id in alert_ids):
                if not error:
                    self._db.execute(f"UPDATE deliveries SET sent = ?, error = '' {one}", (_text(moment), *key))
                elif row := self._db.first(f"SELECT attempts FROM deliveries {one}", key):
                    due = moment + min(FIRST_PAUSE * 2 ** min(row["attempts"], 20), LONGEST_PAUSE)
                    sql = f"UPDATE deliveries SET attempts = attempts + 1, held = '', due = ?, error = ? {one}"
                    self._db.execute(sql, (_text(due), error, *key))

    def backlog(self, receiver: str, is_digest: bool | None = None) -> Backlog:
        ((waiting, sent, error),) = self._db.query(
            "SELECT count(*) - count(sent), max(sent), coalesce(max(error), '') FROM deliveries"
            " WHERE receiver = ? AND is_digest = coalesce(?, is_digest)",
            (receiver, is_digest),
        )
        return Backlog(waiting, datetime.fromisoformat(sent) if sent else None, error)

    def forget_old(self) -> None:
        oldest = (_text(datetime.now(UTC) - KEPT),)
        if self._db.first("SELECT 1 FROM alerts WHERE queued < ?", oldest):
            self._db.execute("DELETE FROM alerts WHERE queued < ?", oldest)


def _alert(zone_id: str, document: str) -> Alert:
    return Alert.model_validate_json(document).model_copy(update={"zone": zone_id})


def _text(moment: datetime) -> str:
    return moment.astimezone(UTC).isoformat(timespec="milliseconds")
