"""What the tests run in other processes, and a way to wait for it."""

import itertools
import os
import sys
import threading
import time

from pydantic import BaseModel

from engine.errors import InputError
from engine.methods.knowledge import Region
from engine.progress import announce_compiling
from engine.workspace import Workspace
from engine.workspace.jobs import JOB_MODULES, Job
from engine.workspace.jobs.supervisor import Supervisor


def eventually(condition, patience=120):
    deadline = time.monotonic() + patience
    while not (value := condition()):
        if time.monotonic() > deadline:
            raise TimeoutError("it never happened")
        time.sleep(0.03)
    return value


class Errand(BaseModel):
    action: str = "answer"
    until: str = ""  # a file whose coming ends a wait


class Answer(BaseModel):
    pid: int
    regions: list[str]
    value: float = 0.0


def _run(inputs, errand, progress):
    progress(0.5, f"Halfway in {os.getpid()}")
    if errand.action == "crash":
        os._exit(7)
    if errand.action == "refuse":
        raise InputError("Too few loggers.")
    if errand.action == "bug":
        raise KeyError("a secret path")
    while errand.action in ("wait", "hang") and not os.path.exists(errand.until):
        time.sleep(0.02)
        if errand.action == "wait":
            progress(0.5, f"Halfway in {os.getpid()}")
    value = float("nan") if errand.action == "nan" else len(inputs.readings.channels)
    return Answer(pid=os.getpid(), regions=[region.name for region in inputs.zone.regions], value=value)


JOB = Job(request=Errand, result=Answer, depends_on=("model", "regions"), run=_run)


def register_errand():
    JOB_MODULES["errand"] = __spec__.name


def compile_for_ever():
    announce_compiling()
    threading.Event().wait()


def fail_to_start():
    os._exit(3)


def serve(folder):
    with Supervisor(Workspace(folder, seed=False), prepare=register_errand):
        sys.stdin.read()


def write_for_ever(folder, writer):
    """Each step saves a region and a logger file together, and prints its name once that is saved."""
    workspace = Workspace(folder, seed=False)
    with workspace.db.transaction():
        if "mill-lane" not in workspace.zones:
            model = b"[JUNCTIONS]\nA 0 1\n[RESERVOIRS]\nR 9\n[PIPES]\nP R A 9 99 99\n"
            workspace.zones.create("Mill Lane", "model.inp", model)
    for number in itertools.count():
        name = f"{writer}-{number}"
        rows = "".join(f"2026-03-02 {minute // 60:02}:{minute % 60:02},{number}.{minute}\n" for minute in range(1440))
        with workspace.db.transaction():
            workspace.zones.edit("mill-lane", "regions", lambda old, name=name: [*old, Region(name=name, pipes=["P"])])
            workspace.zones.add_readings("mill-lane", [(f"{name}.csv", f"time,A pressure (m)\n{rows}".encode())])
        print(name, flush=True)


if __name__ == "__main__":
    globals()[sys.argv[1]](*sys.argv[2:])
