"""Run as a program on a folder that has little room: what the server answers as it runs out, as JSON."""

import json
import os
import resource
import sys
from contextlib import suppress
from pathlib import Path

from dashboard.app import create_app
from engine.workspace import Workspace
from tests.builders.field_zone import add_targets, entry

ROOM = 8_000_000  # bytes


def main(folder):
    workspace = Workspace(folder, seed=False)
    client, target = create_app(workspace).server.test_client(), add_targets(workspace)[0]
    is_small_disk, unlimited = os.path.ismount(folder), resource.getrlimit(resource.RLIMIT_FSIZE)
    answers = {}

    def note(name, response):
        answers[name] = [response.status_code, response.text]

    def limit_files(size):
        """Where no disk could be mounted, the kernel refuses the same writes by this limit."""
        if not is_small_disk:
            resource.setrlimit(resource.RLIMIT_FSIZE, (size, unlimited[1]))

    limit_files(ROOM)
    note("upload", client.post("/uploads?name=big.csv", data=bytes(2 * ROOM)))
    unannounced = {"CONTENT_LENGTH": "", "wsgi.input_terminated": True}
    note("stream", client.post("/uploads?name=big.csv", data=bytes(2 * ROOM), environ_overrides=unannounced))
    answers["left"] = [str(path) for path in folder.glob("uploads/*")]

    limit_files(1)
    with suppress(OSError):
        (folder / "filler").write_bytes(bytes(ROOM))
    report, address = entry("pin", pipe="H2_3"), f"/crew/api/targets/{target.id}/entries"
    note("full", client.post(address, json=report))
    (folder / "filler").unlink()
    limit_files(unlimited[0])
    note("freed", client.post(address, json=report))
    print(json.dumps(answers | {"state": workspace.targets.get(target.id).state}))


if __name__ == "__main__":
    main(Path(sys.argv[1]))
