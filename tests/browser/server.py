"""`leakmap serve` in a process of its own, on a free port, with no basemap."""

import re
import subprocess
import sys
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from engine.workspace import Workspace

CHECKOUT = Path(__file__).parents[2]


@dataclass(frozen=True)
class Site:
    url: str
    workspace: Workspace  # the server's, opened in the test's process


@contextmanager
def serving(folder, *flags, watches=False):
    """Unless it `watches`, a zone's page does not turn into its register in the middle of a test."""
    flags += ("--no-watch",) * (not watches)
    command = [sys.executable, "-m", "dashboard", "serve", "--port", "0", "--basemap", "off", "--workspace", folder]
    with subprocess.Popen([*map(str, command), *flags], cwd=CHECKOUT, stdout=subprocess.PIPE, text=True) as process:
        try:
            announced = re.search(r"http://\S+:(\d+)", process.stdout.readline())
            assert announced, "the server did not start"
            workspace = Workspace(folder, seed=False)
            yield Site(f"http://127.0.0.1:{announced[1]}", workspace)
            workspace.close()
        finally:
            process.terminate()
