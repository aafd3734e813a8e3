"""Targets in the workspace. Each change, and what it tells the zone, is one transaction."""

import json
import sqlite3
import zlib
from collections.abc import Sequence
from datetime import UTC, datetime
from typing import Any
from uuid import uuid4

from engine.errors import InputError
from engine.fieldwork.actions import (
    Action,
    Assign,
    Clear,
    CrewEntry,
    Make,
    MakeByHand,
    Mend,
    Photo,
    Pin,
    TargetEvent,
    check_action,
)
from engine.fieldwork.outlook import outlook_of, same_leak, searches_after, without
from engine.fieldwork.photos import MOST_PHOTOS, PhotoFiles
from engine.fieldwork.standing import OPEN_STATES, Standing
from engine.fieldwork.target import Prediction, Target
from engine.methods.result import Hotspot
from engine.network.model import Network
from engine.reports.verdict import doubts_of
from engine.stored import now
from engine.workspace.accounts.account_store import AccountStore, name_key
from engine.workspace.accounts.roles import Account, Role
from engine.workspace.storage.database import Database, NotFound
from engine.workspace.storage.run_store import RunStore
from engine.workspace.storage.zone_store import ZoneStore

LARGEST_ID = 2**63 - 1
_IS_OPEN = f"state IN {OPEN_STATES}"
_SELECT = """
    SELECT targets.id, zone, name AS zone_name, simulated, run, hotspot, standing, created, changed,
           json_set(outlook, '$.shares', json('{}'), '$.search_pipes', json('[]')) AS outlook
    FROM targets JOIN zones ON zones.id = zone"""
_PHOTOS = "FROM photos JOIN target_events ON target_events.id = event WHERE target = ?"


class TargetStore:
    def __init__(self, db: Database, zones: ZoneStore, runs: RunStore, accounts: AccountStore) -> None:
        self._db, self._zones, self._runs, self._accounts = db, zones, runs, accounts

    def ranked(self, zone: str | None = None, *, only_open: bool = False) -> list[Target]:
        """The most water saved per km searched first."""
        where = f"WHERE (?1 IS NULL OR zone = ?1) AND ({_IS_OPEN if only_open else 'TRUE'}) ORDER BY targets.id"
        return sorted(map(_target, self._db.query(f"{_SELECT} {where}", (zone,))), key=lambda target: target.rank)

    def open_for(self, account: Account) -> list[Target]:
        return [target for target in self.ranked(only_open=True) if _may_see(account, target)]

    def open_counts(self) -> dict[str, int]:
        """By zone."""
        rows = self._db.query(f"SELECT zone, count(*) FROM targets WHERE {_IS_OPEN} GROUP BY zone")
        return {row[0]: row[1] for row in rows}

    def revision(self) -> str:
        """Changes whenever any target does."""
        return str(
            tuple(self._db.query("SELECT count(*), max(id), (SELECT total(event) FROM photos) FROM target_events")[0])
        )

    def get(self, target_id: int, account: Account | None = None) -> Target:
        """To an account that is only a crew, another crew's target does not exist."""
        row = self._db.first(f"{_SELECT} WHERE targets.id = ?", (min(target_id, LARGEST_ID),))
        if row is None or (account and not _may_see(account, _target(row))):
            raise NotFound(f"There is no target {target_id}{' for you' if account else ''}.")
        return _target(row)

    def prediction(self, target_id: int) -> Prediction:
        return Prediction.model_validate_json(self._column(target_id, "prediction"))

    def outlook(self, target_id: int) -> Hotspot:
        return Hotspot.model_validate_json(self._column(target_id, "outlook"))

    def history(self, target_id: int) -> list[TargetEvent]:
        """Oldest first, in the order received."""
        sql = "SELECT key, author, made, received, action FROM target_events WHERE target = ? ORDER BY id"
        return [
            TargetEvent(**{**row, "action": json.loads(row["action"])}) for row in self._db.query(sql, (target_id,))
        ]

    def photo_keys(self, target_id: int) -> list[str]:
        """Of the events that have a photo, oldest first."""
        return [key for (key,) in self._db.query(f"SELECT key {_PHOTOS} ORDER BY event", (target_id,))]

    def photo(self, target_id: int, key: str, account: Account | None = None, *, is_thumbnail: bool = False) -> bytes:
        """A JPEG, for those who may see the target."""
        sql = f"SELECT {'thumbnail' if is_thumbnail else 'content'} {_PHOTOS} AND key = ?"
        if (row := self._db.first(sql, (self.get(target_id, account).id, key))) is None:
            raise NotFound(f"Target {target_id} has no such photo.")
        return zlib.decompress(row[0])

    def crews(self) -> list[str]:
        """The crew accounts or, where there are none, the names that targets have been assigned to."""
        names = [account.name for account in self._accounts.all() if account.has(Role.CREW)]
        return names or [row[0] for row in self._db.query("SELECT DISTINCT crew FROM targets WHERE crew != ''")]

    def covering(self, run_id: int, index: int) -> Target | None:
        """The target made from this hotspot, or else an open one for the same leak from another run."""
        targets = self.ranked(self._runs.get(run_id).zone)
        if made := [target for target in targets if (target.run, target.hotspot) == (run_id, index)]:
            return made[0]
        hotspot = self._runs.result(run_id).hotspots[index]
        others = [target for target in targets if target.standing.is_open and target.run != run_id]
        others = [target for target in others if not target.standing.by_hand]  # a report is not replaced by a guess
        same = same_leak(hotspot, {target.id: self.prediction(target.id).hotspot for target in others})
        return None if same is None else self.get(same)

    def make(self, run_id: int, index: int, author: str) -> Target:
        """A target from a run's hotspot. If that leak has an open target already, it takes this prediction."""
        runs = self._runs
        run = runs.get(run_id)
        if run.kind != "locate" or run.state != "done" or not 0 <= index < len(runs.result(run_id).hotspots):
            raise InputError(f"Run {run_id} has no hotspot {index + 1}.")
        hotspot = runs.result(run_id).hotspots[index]
        if hotspot.pipe not in self._network(run.zone).links.index:
            raise InputError(f"Pipe {hotspot.pipe} is no longer in the model. Run the analysis again.")
        if not hotspot.stands_out:
            raise InputError("No leak stands out here from the errors, so there is nothing for a crew to search for.")
        result, searches = runs.result(run_id), runs.inputs(run_id).zone.searches
        prediction = Prediction(hotspot=hotspot, searches=searches, scope=result.scope, doubts=doubts_of(result))
        with self._db.transaction():
            existing = self.covering(run_id, index)
            if existing is None:
                return self.record(self._insert(run.zone, run_id, index, prediction), Make(), author)
            if existing.run == run_id or existing.standing.leak:  # a prediction is not improved with hindsight
                return existing
            update = "UPDATE targets SET run = ?, hotspot = ?, prediction = ? WHERE id = ?"
            self._db.execute(update, (run_id, index, prediction.model_dump_json(), existing.id))
            return self.record(existing.id, Make(kind="update"), author)

    def make_from_register(self, zone_id: str, prediction: Prediction, author: str, earlier: Target | None) -> Target:
        """`earlier` is the leak's open target, which takes this prediction unless the leak has been found."""
        with self._db.transaction():
            if earlier is None:
                return self.record(self._insert(zone_id, None, 0, prediction), Make(kind="make from register"), author)
            if earlier.standing.leak or self.prediction(earlier.id) == prediction:
                return earlier
            update = "UPDATE targets SET run = NULL, hotspot = 0, prediction = ? WHERE id = ?"
            self._db.execute(update, (prediction.model_dump_json(), earlier.id))
            return self.record(earlier.id, Make(kind="update from register"), author)

    def make_by_hand(
        self, zone_id: str, hotspot: Hotspot, made: MakeByHand, author: str, then: Sequence[Action] = ()
    ) -> Target:
        """With the actions in `then`, or not at all."""
        self._network(zone_id)
        with self._db.transaction():
            target_id = self._insert(zone_id, None, 0, Prediction(hotspot=hotspot, searches=[]))
            return [self.record(target_id, action, author) for action in (made, *then)][-1]

    def enter(self, target_id: int, entry: CrewEntry, account: Account, photo: PhotoFiles | None = None) -> Target:
        """Take an entry from a phone. One that was taken before changes nothing."""
        if isinstance(entry.action, Photo) != (photo is not None):
            raise InputError("A photo's entry comes with its image, and no other entry does.")
        self._network(self.get(target_id, account).zone)  # read it before other writers have to wait
        with self._db.transaction():
            target = self.get(target_id, account)
            if not account.has(Role.MANAGER) and not _is_assigned(account, target):
                raise NotFound(f"There is no target {target_id} for you.")
            if self._db.first("SELECT 1 FROM target_events WHERE target = ? AND key = ?", (target_id, entry.key)):
                return target
            made = min(max(entry.made, target.created), datetime.now(UTC))  # a phone's clock may be wrong
            target = self.record(target_id, entry.action, account.name, key=entry.key, made=made.astimezone(UTC))
            if photo:
                self._keep_photo(target_id, entry.key, photo)
            return target

    def record(
        self, target_id: int, action: Action, author: str, *, key: str | None = None, made: datetime | None = None
    ) -> Target:
        if not isinstance(action, Assign):  # which needs no model, and may be one of many in a transaction
            self._network(self.get(target_id).zone)  # read it before other writers have to wait
        with self._db.transaction():
            target, received = self.get(target_id), datetime.now(UTC)
            action = self._checked(action, target)
            before, after = target.standing, target.standing.after(action, made or received)
            self._db.execute(
                "INSERT INTO target_events VALUES (NULL, ?, ?, ?, ?, ?, ?)",
                (target_id, key or uuid4().hex, author, str(made or received), str(received), action.model_dump_json()),
            )
            self._db.execute(
                "UPDATE targets SET state = ?, crew = ?, standing = ?, changed = ? WHERE id = ?",
                (after.state, after.crew, after.model_dump_json(), now(), target_id),
            )
            if isinstance(action, Make) or before.model_copy(update={"crew": after.crew}) != after:
                self._tell_zone(target, after)
            return self.get(target_id)

    def release(self, crew: str, author: str) -> list[Target]:
        """Take back a crew's open targets."""
        with self._db.transaction():
            held = [t for t in self.ranked(only_open=True) if name_key(t.standing.crew) == name_key(crew)]
            return [self.record(target.id, Assign(crew=""), author) for target in held]

    def _insert(self, zone_id: str, run_id: int | None, index: int, prediction: Prediction) -> int:
        row = (zone_id, run_id, index, prediction.model_dump_json(), prediction.hotspot.model_dump_json(), now())
        sql = "INSERT INTO targets VALUES (NULL, ?1, ?2, ?3, 'new', '', '{}', ?4, ?5, ?6, ?6)"
        return self._db.execute(sql, row).lastrowid or 0

    def _keep_photo(self, target_id: int, key: str, photo: PhotoFiles) -> None:
        if len(self.photo_keys(target_id)) >= MOST_PHOTOS:
            raise InputError(f"Target {target_id} already has {MOST_PHOTOS} photos.")
        self._db.execute(  # an archive takes every blob to be packed
            "INSERT INTO photos SELECT id, ?, ? FROM target_events WHERE target = ? AND key = ?",
            (zlib.compress(photo.thumbnail, 1), zlib.compress(photo.full, 1), target_id, key),
        )

    def _checked(self, action: Action, target: Target) -> Action:
        if isinstance(action, Assign) and action.crew:
            crews = {name_key(a.name): a.name for a in self._accounts.all() if a.has(Role.CREW)}
            if crews and name_key(action.crew) not in crews:
                raise InputError(f"There is no crew {action.crew!r}. Choose one of {', '.join(crews.values())}.")
            return Assign(crew=crews.get(name_key(action.crew), action.crew))
        if isinstance(action, Clear | Pin | Mend):
            check_action(action, self._network(target.zone))
        return action

    def _tell_zone(self, target: Target, after: Standing) -> None:
        """Pass the target's searches and repair on to later runs, and to the zone's other targets."""
        zone, before = self._zones.get(target.zone), target.standing
        searches, repairs = zone.searches, zone.repairs
        if (before.searches, before.repairs) != (after.searches, after.repairs):
            searches = searches_after(searches, before, after)
            repairs = [*without(repairs, before.repairs), *after.repairs]
            self._zones.update(zone.id, searches=searches, repairs=repairs)
        network = self._network(zone.id)
        for other in self.ranked(zone.id):
            if other.standing.is_open or other.id == target.id:
                outlook = outlook_of(network, self.prediction(other.id), other.standing, searches)
                self._db.execute(
                    "UPDATE targets SET outlook = ?1, changed = ?2 WHERE id = ?3 AND outlook != ?1",
                    (outlook.model_dump_json(), now(), other.id),
                )

    def _network(self, zone_id: str) -> Network:
        return self._zones.inputs_of(self._zones.get(zone_id)).network

    def _column(self, target_id: int, name: str) -> Any:
        if (row := self._db.first(f"SELECT {name} FROM targets WHERE id = ?", (target_id,))) is None:
            raise NotFound(f"There is no target {target_id}.")
        return row[0]


def _target(row: sqlite3.Row) -> Target:
    return Target(**{**row, "standing": json.loads(row["standing"]), "outlook": json.loads(row["outlook"])})


def _is_assigned(account: Account, target: Target) -> bool:
    return account.has(Role.CREW) and name_key(target.standing.crew) == name_key(account.name)


def _may_see(account: Account, target: Target) -> bool:
    return account.has(Role.ANALYST, Role.MANAGER) or _is_assigned(account, target)
