"""Each zone's leak register, with the targets and dismissals that people add to it.

Only watching writes a register. What people add is kept apart and joined to it on reading, so neither undoes the other.
"""

import secrets
import zlib
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from typing import Any

from engine.errors import InputError
from engine.fieldwork.outlook import without
from engine.fieldwork.target import Prediction, Target
from engine.methods.result import Hotspot
from engine.recent import Recent
from engine.reports.register_text import event_text, is_learning, leak_path
from engine.stored import Stored, checked
from engine.units import Units
from engine.watch.known_users import Dismissal, is_hushed, known_users
from engine.watch.register import Event, LeakEntry, Register
from engine.watch.state import Watch
from engine.watch.targets import searches_for, targets_by_leak, with_repairs
from engine.workspace.alerts.outbox import Alert, Outbox
from engine.workspace.storage.database import Database, NotFound
from engine.workspace.storage.target_store import TargetStore
from engine.workspace.storage.zone_store import ZoneStore
from engine.zones.files import packed
from engine.zones.watching import Advanced
from engine.zones.zone import Zone

STILL_NEWS = timedelta(days=7)  # an event that is found later than this is history
_PRESENT = "json_extract(fingerprint, '$.model') || json_extract(fingerprint, '$.readings')"
_WITHOUT_PIPES: dict[str, Any] = {"shares": {}, "search_pipes": []}


class RegisterBrief(Stored):
    first_day: date
    through: date
    running: int
    top: Hotspot | None  # of the largest, without its pipes
    top_number: int | None


@dataclass(frozen=True)
class WatchStatus:
    """What is known of a zone's watch without opening its register."""

    brief: RegisterBrief | None = None  # None while it has nothing to say
    last_reading: datetime | None = None
    is_behind: bool = True  # the model or the readings have changed since
    problem: str = ""

    @property
    def is_late(self) -> bool:
        """It is behind by what may be a whole day, as it is not when today's telemetry has just come in."""
        return self.is_behind and not (self.brief and date.today() - self.brief.through <= timedelta(days=1))


@dataclass(frozen=True)
class ZoneRegister:
    watch: Watch  # with the dismissals and repairs, and without its memory
    revision: str
    targets: dict[int, Target]  # by leak
    dismissals: dict[int, Dismissal]

    @property
    def register(self) -> Register:
        return self.watch.register


@dataclass(frozen=True)
class LeakRecord:
    entry: LeakEntry
    target: int | None
    cost: float | None  # of the water lost so far, in the zone's currency


class RegisterStore:
    def __init__(self, db: Database, zones: ZoneStore, targets: TargetStore, alerts: Outbox) -> None:
        self._db, self._zones, self._targets, self._alerts = db, zones, targets, alerts
        self._registers: Recent[Register] = Recent(16)

    def get(self, zone_id: str) -> ZoneRegister:
        with self._db.snapshot():
            self._zones.revision(zone_id)
            revision = self._revision(zone_id)
            register = self._registers.get((zone_id, revision), lambda: self._read(zone_id))
            dismissals = known_users(register, list(self._dismissals(zone_id).values()))
            targets = self._targets_of(zone_id, register)
        watch = Watch(register)
        for leak in register.leaks:
            time = dismissals[leak.number].time if leak.number in dismissals else None
            watch = watch if leak.dismissed == time else watch.dismissed(leak.number, time)
        return ZoneRegister(with_repairs(watch, targets), revision, targets, dismissals)

    def leaks(self, zone_id: str) -> list[LeakRecord]:
        """By number, ended and dismissed ones too."""
        held, price = self.get(zone_id), self._zones.get(zone_id).facts.water_cost
        targets = {number: target.id for number, target in held.targets.items()}
        return [
            LeakRecord(leak, targets.get(leak.number), None if price is None else leak.lost * price)
            for leak in held.register.leaks
        ]

    def leak_of(self, target: Target) -> LeakEntry | None:
        """The leak whose newest target this is."""
        held = self.get(target.zone)
        return next((held.register.leak(number) for number, one in held.targets.items() if one.id == target.id), None)

    def revision(self, zone_id: str) -> str:
        """Changes whenever what a page shows of it does, apart from targets."""
        status = self.status(zone_id)
        return str((self._revision(zone_id), status.is_late, status.problem, list(self._dismissals(zone_id))))

    def statuses(self, zone_id: str | None = None) -> dict[str, WatchStatus]:
        """By zone, for those that have been looked at."""
        rows = self._db.query(
            f"SELECT zone, brief, last_reading, inputs != {_PRESENT}, problem FROM registers JOIN zones ON id = zone"
            + " WHERE zone = ?" * bool(zone_id),
            [zone_id] * bool(zone_id),
        )
        return {
            zone: WatchStatus(
                brief and RegisterBrief.model_validate_json(brief),
                last and datetime.fromisoformat(last),
                bool(is_behind),
                problem,
            )
            for zone, brief, last, is_behind, problem in rows
        }

    def status(self, zone_id: str) -> WatchStatus:
        return self.statuses(zone_id).get(zone_id, WatchStatus())

    def due(self, with_failed: bool = False) -> list[str]:
        """The zones whose model or readings have changed since they were last watched."""
        sql = f"SELECT id FROM zones LEFT JOIN registers ON zone = id WHERE inputs IS NOT {_PRESENT}"
        return [row[0] for row in self._db.query(f"{sql} OR (? AND problem != '') ORDER BY zones.rowid", [with_failed])]

    def resume(self, zone_id: str) -> tuple[Watch, str]:
        """The watch to advance, and the revision that `save` needs."""
        with self._db.snapshot():
            held = self.get(zone_id)
            row = self._db.first("SELECT memory FROM watch_memories WHERE zone = ?", (zone_id,))
        return Watch(held.register, row[0] if row else b""), held.revision

    def count_attempt(self, zone_id: str, step: int = 1) -> int:
        """How many have now been begun and not ended."""
        with self._db.transaction():
            self._add_row(zone_id)
            self._db.execute("UPDATE registers SET attempts = attempts + ? WHERE zone = ?", (step, zone_id))
            return int(self._db.query("SELECT attempts FROM registers WHERE zone = ?", (zone_id,))[0][0])

    def save(self, zone: Zone, revision: str, advanced: Advanced, *, with_alerts: bool = True) -> bool:
        """With its news and alerts, or not at all. False if somebody else has advanced it since `revision`.

        `zone` is as it was watched, so one that has changed meanwhile stays due.
        """
        register, last = advanced.watch.register, advanced.last_reading
        document = packed(register.model_dump_json().encode())
        inputs = (zone.fingerprint["model"] + zone.fingerprint["readings"]) * advanced.is_caught_up
        with self._db.transaction():
            self._add_row(zone.id)
            self._db.execute("UPDATE registers SET attempts = 0 WHERE zone = ?", (zone.id,))
            if self._revision(zone.id) != revision:
                return False
            self._db.execute(
                "UPDATE registers SET inputs = ?, problem = ?, last_reading = coalesce(?, last_reading) WHERE zone = ?",
                (inputs, advanced.problem, last and last.isoformat(), zone.id),
            )
            sql = "UPDATE registers SET register = ?1, revision = ?2 WHERE zone = ?3 AND register IS NOT ?1"
            if self._db.execute(sql, (document, secrets.token_hex(8), zone.id)).rowcount:
                sql = "INSERT OR REPLACE INTO watch_memories VALUES (?, ?)"
                self._db.execute(sql, (zone.id, advanced.watch.memory))
                register = self.summarise(zone.id)
                dismissed = {leak.number for leak in register.leaks if leak.dismissed}
                for event in self._add_news(zone, register):
                    if with_alerts and not is_hushed(event, dismissed):
                        self._alerts.queue(_alert(zone, event, advanced.units))
        return True

    def summarise(self, zone_id: str) -> Register:
        """Write the brief again, and give the register that it is of."""
        register, brief = self.get(zone_id).register, None
        if register.through and not is_learning(register):
            top = next(iter(register.running), None)
            brief = RegisterBrief(
                first_day=register.days[0].day,
                through=register.through,
                running=len(register.running),
                top=top and top.hotspot.model_copy(update=_WITHOUT_PIPES),
                top_number=top and top.number,
            ).model_dump_json()
        self._db.execute("UPDATE registers SET brief = ? WHERE zone = ?", (brief, zone_id))
        return register

    def start_again(self, zone_id: str) -> None:
        """Forget what was found, so that all the readings are watched afresh. Known users and targets stay."""
        with self._db.transaction():
            for table in ("registers", "watch_memories", "news"):
                self._db.execute(f"DELETE FROM {table} WHERE zone = ?", (zone_id,))
            self._db.execute("INSERT INTO registers (zone, revision) VALUES (?, ?)", (zone_id, secrets.token_hex(8)))
            self._db.execute(
                "DELETE FROM leak_targets WHERE target IN (SELECT id FROM targets WHERE zone = ?)", [zone_id]
            )
            sql = "UPDATE dismissals SET dismissal = json_set(dismissal, '$.leak', NULL) WHERE zone = ?"
            self._db.execute(sql, (zone_id,))

    def dismiss(self, zone_id: str, number: int, author: str, note: str = "") -> None:
        with self._db.transaction():
            leak = self._leak(self.get(zone_id), number)
            if not leak.dismissed:
                given = {"leak": number, "hotspot": leak.hotspot, "note": note, "author": author}
                dismissal = checked(Dismissal, given | {"time": datetime.now(UTC)}).model_dump_json()
                self._db.execute("INSERT INTO dismissals VALUES (NULL, ?, ?)", (zone_id, dismissal))
                self.summarise(zone_id)

    def reinstate(self, zone_id: str, number: int) -> None:
        """Take back the dismissal that covers this entry."""
        with self._db.transaction():
            covering = self.get(zone_id).dismissals.get(number)
            for key, dismissal in self._dismissals(zone_id).items():
                if dismissal == covering:
                    self._db.execute("DELETE FROM dismissals WHERE id = ?", (key,))
            self.summarise(zone_id)

    def make_target(self, zone_id: str, number: int, author: str) -> Target:
        """If the leak has an open target already, that takes the search area as it now is."""
        zone = self._zones.get(zone_id)
        network = self._zones.inputs_of(zone).network  # read it before other writers have to wait
        with self._db.transaction():
            held = self.get(zone_id)
            leak, days, target = self._leak(held, number), held.register.days, held.targets.get(number)
            if leak.status != "running":
                raise InputError(f"Leak {number} has {'ended' if leak.ended else 'been dismissed'}. Reload the page.")
            if not zone.has_mains or leak.hotspot.pipe not in network.links.index:
                raise InputError(f"The model has no pipe {leak.hotspot.pipe} to search.")
            stale = without(zone.searches, searches_for(leak, zone.searches))
            prediction = Prediction(hotspot=leak.hotspot, searches=stale, watched=(days[0].day, days[-1].day))
            earlier = target if target and target.standing.is_open else None
            target = self._targets.make_from_register(zone_id, prediction, author, earlier)
            self._db.execute("INSERT OR REPLACE INTO leak_targets VALUES (?, ?)", (target.id, number))
        return target

    def news(self, since: datetime, simulated: bool) -> list[tuple[str, datetime, Event]]:
        """Zone, time heard and event, newest first."""
        sql = "SELECT zone, heard, event FROM news JOIN zones ON id = zone WHERE heard >= ? AND simulated = ?"
        rows = self._db.query(f"{sql} ORDER BY heard DESC, news.rowid DESC", (since.isoformat(), simulated))
        return [(zone, datetime.fromisoformat(heard), Event.model_validate_json(event)) for zone, heard, event in rows]

    def _add_news(self, zone: Zone, register: Register) -> list[Event]:
        """Gives the events that are new."""
        told = {key for (key,) in self._db.query("SELECT key FROM news WHERE zone = ?", (zone.id,))}
        now, events = datetime.now().replace(microsecond=0), [one for one in register.events if one.id not in told]
        for event in events:
            heard = event.time if zone.simulated or now - event.time > STILL_NEWS else now
            spot = event.hotspot and event.hotspot.model_copy(update=_WITHOUT_PIPES)
            brief = event.model_copy(update={"hotspot": spot}).model_dump_json()
            self._db.execute("INSERT INTO news VALUES (?, ?, ?, ?)", (zone.id, event.id, heard.isoformat(), brief))
        return events

    def _add_row(self, zone_id: str) -> None:
        self._zones.revision(zone_id)
        self._db.execute("INSERT OR IGNORE INTO registers (zone) VALUES (?)", (zone_id,))

    def _revision(self, zone_id: str) -> str:
        row = self._db.first("SELECT revision FROM registers WHERE zone = ?", (zone_id,))
        return row[0] if row else ""

    def _read(self, zone_id: str) -> Register:
        row = self._db.first("SELECT register FROM registers WHERE zone = ?", (zone_id,))
        return Register.model_validate_json(zlib.decompress(row[0])) if row and row[0] else Register()

    def _dismissals(self, zone_id: str) -> dict[int, Dismissal]:
        rows = self._db.query("SELECT id, dismissal FROM dismissals WHERE zone = ? ORDER BY id", (zone_id,))
        return {key: Dismissal.model_validate_json(dismissal) for key, dismissal in rows}

    def _targets_of(self, zone_id: str, register: Register) -> dict[int, Target]:
        targets = {target.id: target for target in self._targets.ranked(zone_id)} if register.leaks else {}
        sql = "SELECT target, leak FROM leak_targets JOIN targets ON id = target WHERE zone = ?"
        made_from = {row["target"]: row["leak"] for row in self._db.query(sql, (zone_id,))}
        outlooks = {key: self._targets.outlook(key) for key in targets.keys() - made_from.keys()}
        return targets_by_leak(register, targets, outlooks, made_from)

    @staticmethod
    def _leak(held: ZoneRegister, number: int) -> LeakEntry:
        if not 1 <= number <= len(held.register.leaks):
            raise NotFound(f"The register has no leak {number}. It may have been started again.")
        return held.register.leak(number)


def _alert(zone: Zone, event: Event, units: Units) -> Alert:
    spot, claim = event.hotspot, event.hotspot or event.finding
    return Alert(
        zone=zone.id,
        key=f"{event.id} {event.time:%Y-%m-%d}",  # a register that is started again reuses its IDs
        kind=event.kind,
        time=event.time,
        text=" ".join(event_text(event, units, zone)).strip(),
        path=leak_path(zone.id, event.leak),
        flow=spot.flow if spot else None,
        probability=claim.probability if claim else None,
    )
