"""What thousands of small posts do to a zone, against the same readings uploaded as one file."""

import tempfile
import time
from pathlib import Path

import numpy as np

from dashboard.app import create_app
from engine.readings.assemble import assemble
from engine.readings.parse import parse_file
from engine.readings.raw import RawReadings
from engine.resources import bundled
from engine.workspace import Workspace
from engine.workspace.accounts.token_store import Token
from tests.benchmarks.measuring import Row, cpu_seconds, duration_text

ZONE = bundled("data") / "demo" / "old-town"
POSTS = 2000


def new_workspace(folder):
    workspace = Workspace(folder, seed=False)
    return workspace, workspace.zones.create("Zone", "model.inp", (ZONE / "model.inp").read_bytes()).id


def seconds_to_open(workspace, zone_id):
    """From its stored files, with nothing in a cache."""
    zone, network = workspace.zones.get(zone_id), workspace.network(zone_id)

    def read():
        files = (parse_file(workspace.zones.file(zone_id, file), file.name) for file in zone.reading_files)
        assemble(RawReadings.joined(files), network)

    return cpu_seconds(read)


def kilobytes(workspace):
    workspace.close()
    return sum(file.stat().st_size for file in workspace.folder.iterdir()) / 1e3


def measure(_toolkit):
    header, *rows = (ZONE / "readings" / "simulated-loggers.csv").read_bytes().splitlines(keepends=True)[: POSTS + 1]
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        (fed, zone_id), (uploaded, _) = (new_workspace(Path(scratch) / name) for name in ("fed", "uploaded"))
        uploaded.zones.add_readings(zone_id, [("all.csv", b"".join([header, *rows]))])
        client = create_app(fed).server.test_client()
        headers = {"Authorization": f"Bearer {fed.tokens.add(Token(name='bench', rights=['send']))}"}
        seconds = []
        for row in rows:
            began = time.process_time()
            assert client.post(f"/api/v1/zones/{zone_id}/readings", data=header + row, headers=headers).json["added"]
            seconds.append(time.process_time() - began)
        first, last = (duration_text(np.median(part)) for part in (seconds[:100], seconds[-100:]))
        yield Row(
            f"A post of one row of {header.count(b',')} channels", f"{first} at first, {last} after {len(rows):,}"
        )
        opening, opening_one = (seconds_to_open(workspace, zone_id) for workspace in (fed, uploaded))
        measured = f"{duration_text(opening)}, against {duration_text(opening_one)} as one upload"
        yield Row("Opening those readings", measured, "under twice", opening < 2 * opening_one)
        size, size_one = kilobytes(fed), kilobytes(uploaded)
        measured = f"{size:,.0f} kB, against {size_one:,.0f} kB with one upload"
        yield Row("The workspace after those posts", measured, "under twice", size < 2 * size_one)
