"""`python -m engine.demo.registers` watches the demo zones again, so that a new workspace need not."""

import gzip
from pathlib import Path

from engine.errors import LeakmapError
from engine.resources import bundled
from engine.watch.register import Register
from engine.watch.state import Watch
from engine.zones.folder import read_zone_folder
from engine.zones.watching import Advanced, watched_further


def _file(zone_id: str) -> Path:
    return bundled("data") / "registers" / f"{zone_id}.json.gz"


def shipped_register(zone_id: str) -> Register | None:
    file = _file(zone_id)
    return Register.model_validate_json(gzip.decompress(file.read_bytes())) if file.exists() else None


def write_registers() -> None:
    for description in sorted(bundled("data").glob("demo/*/zone.json")):
        inputs, advanced = read_zone_folder(description.parent).inputs, Advanced(Watch(), is_caught_up=False)
        while not advanced.is_caught_up:
            advanced = watched_further(inputs, advanced.watch)
        if advanced.problem:
            raise LeakmapError(f"{inputs.zone.name}: {advanced.problem}")
        file = _file(inputs.zone.id)
        file.parent.mkdir(exist_ok=True)
        file.write_bytes(gzip.compress(advanced.watch.register.model_dump_json().encode(), mtime=0))


if __name__ == "__main__":
    write_registers()
