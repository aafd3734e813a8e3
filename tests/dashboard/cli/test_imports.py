"""Starting is mostly importing, so each command must load only what it uses."""

import subprocess
import sys


def imported_by(*arguments):
    script = "import sys; from dashboard.cli import main; main(standalone_mode=False); print(*sys.modules)"
    done = subprocess.run([sys.executable, "-c", script, *map(str, arguments)], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return set(done.stdout.splitlines()[-1].split())


def test_the_list_of_commands_imports_none_of_them():
    modules = imported_by("--help")
    assert {name for name in modules if name.startswith(("numpy", "pydantic", "dashboard.cli."))} == set()
