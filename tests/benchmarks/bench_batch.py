"""Zones an hour through `leakmap import` and `leakmap batch`, on copies of the demo zones."""

import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from engine.hydraulics.threads import available_threads
from engine.resources import bundled
from engine.workspace import Workspace
from tests.benchmarks.measuring import Row

COPIES = 4  # of each demo zone that has a model
LARGE_UTILITY = 2750  # zones


def write_zones(folder, copies):
    """Each copy's files differ, so that no cache can stand in for work."""
    for source in sorted(bundled("data").glob("demo/*/model.inp")):
        for number in range(copies):
            zone = shutil.copytree(source.parent, folder / f"{source.parent.name}-{number}")
            with (zone / "model.inp").open("a", encoding="utf-8") as model:
                model.write(f"; copy {number}\n")
            for file in list((zone / "readings").iterdir()):
                file.rename(file.with_name(f"{number}-{file.name}"))
    return len(list(folder.iterdir()))


def seconds_for(*arguments):
    """The whole command, with the starting of its processes."""
    began = time.perf_counter()
    done = subprocess.run([sys.executable, "-m", "dashboard", *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr[-2000:]
    return time.perf_counter() - began


def measure(toolkit):
    with tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch:
        zones, folder = Path(scratch) / "zones", Path(scratch) / "workspace"
        count = write_zones(zones, COPIES)
        steps = {
            "First import": ("import", zones),
            "Import with nothing new": ("import", zones),
            "First batch, with watching, on one process": ("batch", "--processes", 1),
            f"Batch again on {available_threads()} cores": ("batch", "--all"),
        }
        for name, arguments in steps.items():
            each = seconds_for(*arguments, "--workspace", folder) / count
            rate = f"{3600 / each:,.0f} zones an hour; {LARGE_UTILITY:,} in {LARGE_UTILITY * each / 60:,.0f} min"
            yield Row(f"{name}, {count} zones", rate)
        workspace = Workspace.existing(folder)
        assert [len(zone.latest) for zone in workspace.summaries()] == [2] * count
        workspace.close()
