"""The zones of a workspace. Each write changes named fields of the zone as it then is, so none undoes another."""

import json
import secrets
from collections.abc import Callable, Iterable
from functools import partial
from itertools import count
from typing import Any

from engine.network.layers import LayerRole
from engine.readings.options import ReadOptions
from engine.recent import Recent
from engine.stored import checked
from engine.workspace.storage.database import Database, NotFound
from engine.workspace.storage.file_store import (
    drop_unused_files,
    drop_unused_parses,
    file_content,
    keep_parses,
    put_files,
    stored_parse,
)
from engine.zones.checks import check_network, checked_parses
from engine.zones.files import Contents, described, reading_files, unseen
from engine.zones.inputs import ZoneInputs, named_baseline
from engine.zones.layers import with_layer
from engine.zones.rebuilding import build_key, rebuilt_zone
from engine.zones.zone import Layer, ReadingFile, StoredFile, Zone, id_from


class ZoneStore:
    def __init__(self, db: Database) -> None:
        self._db = db
        self._by_revision: Recent[Zone] = Recent(64)
        self._streets: Recent[str] = Recent(8192)

    def __contains__(self, zone_id: str) -> bool:
        return self._db.first("SELECT 1 FROM zones WHERE id = ?", (zone_id,)) is not None

    def names(self) -> dict[str, str]:
        """By ID, in the order in which the zones were added."""
        return {row["id"]: row["name"] for row in self._db.query("SELECT id, name FROM zones ORDER BY rowid")}

    def simulated(self) -> dict[str, bool]:
        """By ID, in the same order."""
        return {row[0]: bool(row[1]) for row in self._db.query("SELECT id, simulated FROM zones ORDER BY rowid")}

    def revision(self, zone_id: str) -> str:
        return self._column(zone_id, "revision")

    def get(self, zone_id: str) -> Zone:
        with self._db.snapshot():
            return self._by_revision.get(
                self.revision(zone_id), lambda: Zone.model_validate_json(self._column(zone_id, "document"))
            )

    def street(self, zone_id: str, pipe: str) -> str:
        """Empty if unknown. It is kept, as a list of all zones would otherwise read each of them every time."""
        return self._streets.get((self.revision(zone_id), pipe), lambda: self.get(zone_id).streets.get(pipe, ""))

    def file(self, zone_id: str, file: StoredFile) -> bytes:
        return file_content(self._db, zone_id, file.sha256)

    def inputs_of(self, zone: Zone, unsaved: Contents | None = None) -> ZoneInputs:
        held = unsaved or {}
        return ZoneInputs(
            zone,
            lambda sha256: held[sha256] if sha256 in held else file_content(self._db, zone.id, sha256),
            partial(stored_parse, self._db, zone.id),
        )

    def create(self, name: str, model_name: str, model: bytes, **fields: Any) -> Zone:
        file = described(model_name, model)
        zone = checked(Zone, {**fields, "id": id_from(name), "name": name.strip(), "model": file})
        check_network(self.inputs_of(zone, {file.sha256: model}))
        return self.add(zone, {file.sha256: model})

    def add(self, zone: Zone, contents: Contents) -> Zone:
        """Under its own ID if that is free, or else under a numbered one."""
        with self._db.transaction():
            return self.insert(zone.changed(id=self.free_id(zone.id)), contents)

    def free_id(self, wanted: str) -> str:
        """`wanted`, or that with a number. Call it inside the transaction that takes the ID."""
        numbered = (f"{wanted[:70]}-{number}" if number > 1 else wanted for number in count(1))
        return next(zone_id for zone_id in numbered if zone_id not in self)

    def insert(self, zone: Zone, contents: Contents) -> Zone:
        """Add a zone as it is, without reading its files."""
        with self._db.transaction():
            self._db.execute(
                "INSERT INTO zones VALUES (:id, :name, :simulated, :fingerprint, :revision, :document)", _row(zone)
            )
            put_files(self._db, zone.id, contents)
        return zone

    def update(self, zone_id: str, **fields: Any) -> Zone:
        return self.amend(zone_id, lambda zone: fields)

    def edit(self, zone_id: str, field: str, change: Callable[[Any], Any]) -> Zone:
        """Replace one field by `change` of its present value."""
        return self.amend(zone_id, lambda zone: {field: change(getattr(zone, field))})

    def amend(
        self,
        zone_id: str,
        change: Callable[[Zone], dict[str, Any]],
        contents: Contents | None = None,
        before_saving: Callable[[Zone, Zone], None] = lambda old, new: None,
    ) -> Zone:
        """Set the fields that `change` returns for the zone as it now is. `contents` has any file that they add.

        A changed model is built and read with the write lock let go, as that can take a minute. If another writer
        changes the zone meanwhile, `change` is called again. `before_saving` is called once, as it is saved.
        Inside another transaction the lock cannot be let go, so call it there only for fields that no model rests on.
        """
        seen, sound_model, held = None, None, dict[str, bytes]()
        while True:
            with self._db.transaction():
                old, revision = self.get(zone_id), self.revision(zone_id)
                if revision != seen:
                    seen, new = revision, old.changed(**change(old) | {"id": zone_id})
                    held |= contents or {}
                    is_built = new.build is None or build_key(new) == build_key(old)
                if is_built and new.fingerprint["model"] in (old.fingerprint["model"], sound_model):
                    before_saving(old, new)
                    self._replace(old, new, held)
                    return new
            if not is_built:
                (new, model), is_built = rebuilt_zone(self.inputs_of(new, held)), True
                held |= model
            check_network(self.inputs_of(new, held))
            sound_model = new.fingerprint["model"]

    def _replace(self, old: Zone, new: Zone, contents: Contents) -> None:
        added = {file.sha256 for file in new.files} - {file.sha256 for file in old.files}
        put_files(self._db, new.id, {sha256: data for sha256, data in contents.items() if sha256 in added})
        self._db.execute(
            "UPDATE zones SET name = :name, simulated = :simulated, fingerprint = :fingerprint,"
            " revision = :revision, document = :document WHERE id = :id",
            _row(new),
        )
        if new.files != old.files:
            drop_unused_files(self._db, new)
            drop_unused_parses(self._db, new)

    def delete(self, zone_id: str) -> None:
        """With its files, runs and targets."""
        self._db.execute("DELETE FROM zones WHERE id = ?", (zone_id,))

    def replace_model(self, zone_id: str, name: str, data: bytes) -> Zone:
        file = described(name, data)
        return self.amend(zone_id, lambda zone: {"model": file}, {file.sha256: data})

    def add_readings(
        self, zone_id: str, files: Iterable[tuple[str, bytes]], options: ReadOptions | None = None
    ) -> list[ReadingFile]:
        """Keep the files that the zone does not have yet, and return those. If one cannot be read, keep none."""
        zone = self.get(zone_id)
        offered, contents = reading_files(files, options or zone.read_options)
        inputs = self.inputs_of(zone, contents)
        parses = checked_parses(inputs, unseen(offered, zone))
        added: list[ReadingFile] = []

        def with_files(zone: Zone) -> dict[str, Any]:
            added[:] = unseen(offered, zone)
            return {"reading_files": zone.reading_files + added, **named_baseline(inputs, added)}

        self.amend(zone_id, with_files, contents, lambda old, new: keep_parses(self._db, zone_id, parses))
        return added

    def add_layer(
        self, zone_id: str, role: LayerRole, name: str, data: bytes, layer: str | None = None, crs: str | None = None
    ) -> Layer:
        added = checked(Layer, {"role": role, "file": described(name, data), "layer": layer, "crs": crs})
        contents = {added.file.sha256: data}
        self.inputs_of(self.get(zone_id), contents).layer(added)
        self.amend(zone_id, lambda zone: with_layer(zone, added), contents)
        return added

    def _column(self, zone_id: str, column: str) -> str:
        row = self._db.first(f"SELECT {column} FROM zones WHERE id = ?", (zone_id,))
        if row is None:
            raise NotFound(f"There is no zone {zone_id!r}. It may have been deleted.")
        return str(row[0])


def _row(zone: Zone) -> dict[str, Any]:
    return {
        "id": zone.id,
        "name": zone.name,
        "simulated": zone.simulated,
        "fingerprint": json.dumps(zone.fingerprint),
        "revision": secrets.token_hex(8),  # not a count, which a rolled-back write would use twice
        "document": zone.model_dump_json(),
    }
