"""The workspace: one folder that holds all that users keep."""

import json
import os
from contextlib import suppress
from datetime import datetime
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from engine.demo.registers import shipped_register
from engine.network.model import Network
from engine.readings.model import Readings
from engine.watch.state import Watch
from engine.workspace.accounts.account_store import AccountStore
from engine.workspace.accounts.token_store import TokenStore
from engine.workspace.alerts.outbox import Outbox
from engine.workspace.storage.backup import copy_database
from engine.workspace.storage.bin_store import BinStore
from engine.workspace.storage.database import Database, NotFound, StorageError
from engine.workspace.storage.migrations import migrate
from engine.workspace.storage.register_store import RegisterStore
from engine.workspace.storage.run_store import RunStore
from engine.workspace.storage.summaries import (
    ZoneSummary,
    read_summaries,
    save_overview,
    saved_overview,
    zones_without_overview,
)
from engine.workspace.storage.target_store import TargetStore
from engine.workspace.storage.zone_store import ZoneStore
from engine.zones.folder import bundled_zones
from engine.zones.inputs import ZoneInputs
from engine.zones.overview import overview_of
from engine.zones.watching import Advanced

DATABASE_NAME = "workspace.sqlite"


def default_folder() -> Path:
    return Path(os.environ.get("LEAKMAP_WORKSPACE") or user_data_path("leakmap", appauthor=False))


class Workspace:
    """Safe to share between threads, and to open in several processes of one machine at once.

    The folder is made if need be. With `seed`, a workspace that has never had a zone gets those that ship with Leakmap.
    """

    def __init__(self, folder: Path | str | None = None, seed: bool = True) -> None:
        self.folder = _made(Path(folder or default_folder()))
        self.db = Database(self.folder / DATABASE_NAME)
        migrate(self.db)
        self.zones = ZoneStore(self.db)
        self.runs = RunStore(self.db, self.zones)
        self.bin = BinStore(self.db, self.zones, self.runs)
        self.accounts = AccountStore(self.db)
        self.tokens = TokenStore(self.db)
        self.alerts = Outbox(self.db)
        self.targets = TargetStore(self.db, self.zones, self.runs, self.accounts)
        self.registers = RegisterStore(self.db, self.zones, self.targets, self.alerts)
        if seed and not self.setting("seeded"):
            self._seed()

    @classmethod
    def existing(cls, folder: Path | str | None = None) -> "Workspace":
        """For work that a mistyped folder must stop, instead of finding it empty."""
        folder = Path(folder or default_folder()).expanduser()
        if not (folder / DATABASE_NAME).is_file():
            raise NotFound(f"{folder}: there is no workspace here.")
        return cls(folder, seed=False)

    def inputs(self, zone_id: str) -> ZoneInputs:
        return self.zones.inputs_of(self.zones.get(zone_id))

    def network(self, zone_id: str) -> Network:
        return self.inputs(zone_id).network

    def readings(self, zone_id: str) -> Readings:
        return self.inputs(zone_id).readings

    def last_reading(self, zone_id: str) -> datetime | None:
        """From the zone's overview if that is up to date, which spares reading its files."""
        overview = saved_overview(self.db, zone_id) or overview_of(self.inputs(zone_id))
        return overview.last_reading

    def summaries(self) -> list[ZoneSummary]:
        """Every zone in brief. Only a zone whose model or readings have changed is opened."""
        for zone_id in zones_without_overview(self.db):
            with suppress(NotFound):
                inputs = self.inputs(zone_id)
                save_overview(self.db, inputs.zone, overview_of(inputs))
        return read_summaries(self.db)

    def setting(self, name: str, default: Any = None) -> Any:
        row = self.db.first("SELECT value FROM settings WHERE name = ?", (name,))
        return default if row is None else json.loads(row["value"])

    def set_setting(self, name: str, value: Any) -> None:
        self.db.execute("INSERT OR REPLACE INTO settings VALUES (?, ?)", (name, json.dumps(value)))

    def back_up(self, folder: Path | str) -> Path:
        """Copy the workspace as of one moment, while it is in use. `folder` then opens as a workspace."""
        target = _made(Path(folder)) / DATABASE_NAME
        copy_database(self.db, target)
        return target

    def close(self) -> None:
        self.db.close()

    def _seed(self) -> None:
        with self.db.transaction():
            if not self.setting("seeded") and not self.zones.names():
                for folder in bundled_zones():
                    self.zones.insert(folder.zone, folder.contents)
                    if register := shipped_register(folder.zone.id):
                        watched = Advanced(Watch(register))
                        self.registers.save(folder.zone, "", watched, with_alerts=False)
            self.set_setting("seeded", True)


def _made(folder: Path) -> Path:
    folder = folder.expanduser().resolve()
    try:
        folder.mkdir(mode=0o700, parents=True, exist_ok=True)  # it holds password hashes
    except OSError as error:
        raise StorageError(f"{folder}: this cannot be used as a folder ({error.strerror}).") from error
    return folder
