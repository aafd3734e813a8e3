import subprocess
import sys
import time
from contextlib import ExitStack

import psutil
import pytest

from engine.errors import InputError
from engine.methods.knowledge import Region
from engine.progress import COMPILING
from engine.workspace import Workspace
from engine.workspace.jobs import JOB_MODULES, supervisor
from engine.workspace.jobs.supervisor import Supervisor
from engine.workspace.jobs.warm_up import warm_up
from engine.workspace.jobs.worker import MOST_ATTEMPTS, run_queued
from engine.workspace.storage.database import NotFound
from tests.engine.workspace.processes import compile_for_ever, eventually, fail_to_start, register_errand


@pytest.fixture
def errand(workspace, zone_id, tmp_path, monkeypatch):
    """Submits a job that does as it is told."""
    monkeypatch.setitem(JOB_MODULES, "errand", "tests.engine.workspace.processes")
    until = str(tmp_path / "go-on")
    return lambda action="answer": workspace.runs.submit(zone_id, "errand", {"action": action, "until": until}).id


def ended(workspace, run_id):
    eventually(lambda: not workspace.runs.get(run_id).active)
    return workspace.runs.get(run_id)


def halfway(workspace, run_id):
    """The process that is halfway through the run."""
    eventually(lambda: workspace.runs.get(run_id).progress == 0.5)
    return psutil.Process(int(workspace.runs.get(run_id).step.split()[-1]))


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


def test_a_run_uses_the_zone_as_it_was_when_asked_for(workspace, zone_id, errand):
    run_id = errand()
    workspace.zones.update(zone_id, regions=[Region(name="Later", pipes=["inlet"])], reading_files=[])
    run_queued(workspace)
    answer = workspace.runs.result(run_id)
    assert answer.regions == []
    assert answer.value == 8  # channels, from a file that was removed meanwhile
    assert workspace.runs.get(run_id).changed == ["regions"]


def test_undoing_an_edit_makes_a_run_current_again(workspace, zone_id, errand):
    run_id = errand()
    workspace.zones.update(zone_id, name="Renamed", facts={"connections": 9})
    assert not workspace.runs.get(run_id).outdated
    workspace.zones.update(zone_id, crs=None)
    assert workspace.runs.get(run_id).changed == ["model"]
    workspace.zones.update(zone_id, crs="EPSG:27700")
    assert not workspace.runs.get(run_id).outdated


def test_failures_are_told_in_words_and_do_not_hold_up_the_queue(workspace, zone_id, errand):
    refused, buggy, unreadable, good, dropped = map(errand, ["refuse", "bug", "nan", "answer", "answer"])
    workspace.runs.cancel(dropped)
    run_queued(workspace)
    runs = {run.id: run for run in workspace.runs.of_zone(zone_id)}
    assert [run.state for run in runs.values()] == ["cancelled", "done", "failed", "failed", "failed"]
    assert runs[refused].error == "Too few loggers."
    assert "KeyError" in runs[buggy].error
    assert "secret" not in runs[buggy].error
    assert workspace.runs.latest(zone_id, "errand").id == good
    with pytest.raises(NotFound, match="no result"):
        workspace.runs.result(unreadable)


def test_bad_requests_are_refused_before_they_are_queued(workspace, zone_id):
    with pytest.raises(InputError, match="seed"):
        workspace.runs.submit(zone_id, "locate", {"seed": -1})
    with pytest.raises(InputError, match="no kind of job"):
        workspace.runs.submit(zone_id, "os")
    with pytest.raises(NotFound):
        workspace.runs.submit("nowhere", "locate")
    with pytest.raises(NotFound):
        workspace.runs.get(10**30)
    assert workspace.runs.of_zone(zone_id) == []


def test_the_worker_outlives_a_cancel_and_is_replaced_when_it_dies_or_hangs(workspace, errand):
    with Supervisor(workspace, prepare=register_errand):
        waiting = errand("wait")
        first = halfway(workspace, waiting)
        workspace.runs.cancel(waiting)
        assert workspace.runs.result(ended(workspace, errand()).id).pid == first.pid
        assert workspace.runs.get(waiting).state == "cancelled"

        crashed, after = errand("crash"), errand()
        assert "exit code 7" in ended(workspace, crashed).error
        assert workspace.runs.result(ended(workspace, after).id).pid != first.pid

        hung = errand("hang")
        second = halfway(workspace, hung)
        workspace.runs.cancel(hung)
        assert ended(workspace, errand()).state == "done"
        assert is_gone(second)
        assert workspace.runs.get(hung).state == "cancelled"


def test_the_worker_dies_with_a_killed_server_and_its_run_is_done_after_the_restart(workspace, errand, tmp_path):
    run_id = errand("hang")
    command = [sys.executable, "-m", "tests.engine.workspace.processes", "serve", str(workspace.folder)]
    with subprocess.Popen(command, stdin=subprocess.PIPE) as server:
        worker = halfway(workspace, run_id)
        server.kill()
    eventually(lambda: is_gone(worker))
    (tmp_path / "go-on").touch()
    with Supervisor(Workspace(workspace.folder), prepare=register_errand):
        assert ended(workspace, run_id).state == "done"


def test_a_second_server_takes_over_a_run_only_when_the_first_stops(workspace, errand, monkeypatch):
    end_worker = Supervisor._end_worker

    def end_worker_slowly(self):
        """Gives the second server time to cut in."""
        end_worker(self)
        time.sleep(0.7)

    monkeypatch.setattr(Supervisor, "_end_worker", end_worker_slowly)
    run_id = errand("wait")
    second = Supervisor(Workspace(workspace.folder), prepare=register_errand)
    with ExitStack() as later:
        with Supervisor(workspace, prepare=register_errand) as first:
            assert halfway(workspace, run_id).pid == first.worker_pid
            later.enter_context(second)
            standby = psutil.Process(second.worker_pid)
            eventually(lambda: any(file.path.endswith("worker.lock") for file in standby.open_files()))
            assert halfway(workspace, run_id).pid == first.worker_pid
        assert halfway(workspace, run_id).pid == second.worker_pid
    assert workspace.runs.get(run_id).state == "queued"
    assert is_gone(standby)


def test_runs_fail_when_they_keep_stopping_the_server_or_no_worker_can_start(workspace, errand, monkeypatch):
    monkeypatch.setattr(supervisor, "MOST_FALSE_STARTS", 1)
    deadly, waiting = errand(), errand()
    workspace.db.execute("UPDATE runs SET state = 'running', attempts = ? WHERE id = ?", (MOST_ATTEMPTS, deadly))
    with Supervisor(workspace, prepare=fail_to_start):
        assert "not begun again" in ended(workspace, deadly).error
        assert "cannot start" in ended(workspace, waiting).error


def test_a_run_that_waits_for_the_solver_to_compile_says_so(workspace, errand):
    with Supervisor(workspace, prepare=compile_for_ever):
        waiting = errand()
        assert eventually(lambda: workspace.runs.get(waiting).step) == COMPILING


def test_warming_up_loads_the_solver_and_the_default_method():
    warm_up()
    assert {"engine.hydraulics.solver", "engine.methods.bayes"} <= sys.modules.keys()
    assert sys.modules["engine.methods.bayes.dense"].sums_by_group.signatures
