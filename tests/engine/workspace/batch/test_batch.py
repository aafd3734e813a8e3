import logging
import multiprocessing
import os
import subprocess
import sys
import time
from concurrent.futures import Future
from datetime import timedelta

import pytest
from click.testing import CliRunner

from dashboard.cli import main
from engine.errors import LeakmapError
from engine.losses.onsets import Onset
from engine.source_digest import ENGINE
from engine.workspace.batch import pools, refresh
from engine.workspace.batch import run as batch
from engine.workspace.batch.pools import dask_pool, local_pool
from engine.workspace.batch.run import due_zones, run_batch
from engine.zones.zone import Window
from tests.builders.small_zone import DAYS, LEAKING_PIPE, add_zone, day, logger_file
from tests.engine.workspace.processes import eventually


class ThisProcess:
    capacity = 1

    def submit(self, function, *arguments):
        future = Future()
        future.set_result(function(*arguments))
        return future


def run_all(workspace, **options):
    return list(run_batch(workspace, due_zones(workspace, **options), ThisProcess()))


def leakmap_batch(workspace, *flags):
    return CliRunner().invoke(main, ["batch", "--workspace", str(workspace.folder), *flags], catch_exceptions=False)


def add_good_bad_and_empty_zones(workspace):
    add_zone(workspace, "Bad", method_settings={"bayes": {"no_such_setting": 1}})
    add_zone(workspace, "Empty", days=None)
    return add_zone(workspace, "Good", baseline=Window(start=day(0), end=day(4)))


def finds_the_leak(workspace, zone_id):
    return LEAKING_PIPE in workspace.runs.result(workspace.runs.latest(zone_id).id).hotspots[0].search_pipes


def test_the_command_refreshes_good_zones_past_a_bad_one_and_tries_only_that_again(workspace):
    good = add_good_bad_and_empty_zones(workspace)
    first = leakmap_batch(workspace, "--processes", "1")
    assert first.stdout == "Zones: 1 refreshed, 1 failed, 1 with nothing new.\n"
    assert first.exit_code == 1
    assert first.stderr.startswith("bad: Failed: setting no_such_setting")
    assert finds_the_leak(workspace, good)
    latest = workspace.summaries()[-1].latest
    assert latest["locate"].headline["top"]["flow"] == pytest.approx(0.003, rel=0.2)
    assert latest["losses"].headline["night_flow"] > 0.003
    assert due_zones(workspace) == {"bad": ["locate"]}
    run_all(workspace)
    assert [run.state for run in workspace.runs.of_zone("bad", "locate")] == ["failed"]


def test_an_interrupted_batch_resumes_and_new_readings_make_a_zone_due_again(workspace):
    first, second = (add_zone(workspace, name, days=(0, 1)) for name in "AB")
    next(run_batch(workspace, due_zones(workspace), ThisProcess()))
    assert [report.zone for report in run_all(workspace)] == [second]
    assert due_zones(workspace) == {}
    assert list(due_zones(workspace, everything=True)) == [first, second]
    workspace.zones.add_readings(first, [("more.csv", logger_file(1, 2))])
    workspace.zones.update(second, facts={"connections": 300})
    assert due_zones(workspace) == {first: ["losses", "locate", "watch"], second: ["losses"]}
    assert [summary.latest["locate"].outdated for summary in workspace.summaries()] == [True, False]


def test_zones_edited_or_deleted_during_a_batch_are_not_taken_for_fresh(workspace):
    edited, deleted, gone = (add_zone(workspace, name, days=(0, 1)) for name in "ABC")

    class Meddler(ThisProcess):
        def submit(self, function, inputs, kinds):
            workspace.zones.add_readings(edited, [("more.csv", logger_file(1, 2))])
            workspace.zones.delete(gone if inputs.zone.id == edited else deleted)
            return super().submit(function, inputs, kinds)

    reports = list(run_batch(workspace, due_zones(workspace), Meddler()))
    assert [bool(report.errors) for report in reports] == [False, True, True]
    assert list(due_zones(workspace)) == [edited]


def test_only_old_runs_of_the_batch_itself_are_forgotten(workspace, monkeypatch):
    monkeypatch.setattr(batch, "RUNS_KEPT", 1)
    zone_id = add_zone(workspace, days=(5, 6))
    by_analyst = workspace.runs.submit(zone_id, "locate").id
    by_batch = []
    for number in range(3):
        run_all(workspace, everything=True)
        by_batch.append(workspace.runs.latest(zone_id).id)
        if number == 0:
            workspace.targets.make(by_batch[0], 0, "manager")
    monkeypatch.setattr(refresh, "TIME_LIMIT", timedelta(seconds=-1))
    assert "Stopped after" in run_all(workspace, everything=True)[0].errors["locate"]
    assert [run.id for run in workspace.runs.of_zone(zone_id, "locate")][1:] == [by_batch[2], by_batch[0], by_analyst]


def test_the_survey_moves_on_with_the_readings_and_a_rise_in_night_flow_gives_a_baseline(workspace):
    def onset(kind, number):
        periods = {"baseline": (day(number - 2), day(number)), "survey": (day(7), day(8))}
        return Onset(kind=kind, time=day(number), detected=day(7), flow=0.001, **periods)

    def windows(onsets, **fields):
        request = refresh.locate_request(workspace.inputs(add_zone(workspace, **fields)), onsets)
        return [window and (window.start, window.end) for window in (request.survey, request.baseline)]

    latest = (day(DAYS - 3), day(DAYS))
    assert windows([onset("burst", 4)], survey=Window(start=day(7), end=day(DAYS))) == [None, None]
    assert windows([], survey=Window(start=day(1), end=day(2))) == [latest, None]
    assert windows([onset("burst", 2), onset("fall", 4)]) == [latest, None]
    assert windows([onset("burst", 4)], baseline=Window(start=day(0), end=day(1))) == [latest, None]
    assert windows([onset("rise", 3), onset("burst", 6)]) == [(day(6), day(DAYS)), (day(1), day(3))]


def errors_among_bad_zones(workspace, pool, monkeypatch):
    """One zone always kills its process, one does so once, and one hangs without reporting progress."""
    for name in ("Crashes", "Unlucky", "Hangs", "Sound"):
        add_zone(workspace, name, days=(0, 1))
    submit, tried, patient = pool.submit, [], batch.GRACE

    def misbehave(work, inputs, kinds):
        tried.append(inputs.zone.id)
        if tried[-1] == "crashes" or tried == ["crashes", "unlucky"]:
            return submit(os._exit, 1)
        return submit(time.sleep, 3600) if tried[-1] == "hangs" else submit(refresh.Refreshed, [])

    def inputs(zone_id, read=workspace.inputs):
        monkeypatch.setattr(batch, "GRACE", -batch.TIME_LIMIT if zone_id == "hangs" else patient)
        return read(zone_id)

    monkeypatch.setattr(pool, "submit", misbehave)
    monkeypatch.setattr(workspace, "inputs", inputs)
    reports = run_batch(workspace, due_zones(workspace), pool)
    return {report.zone: report.errors.get("locate", "")[:16] for report in reports}


CONTAINED = {"crashes": "The process work", "unlucky": "", "hangs": "Stopped after 30", "sound": ""}


def test_a_process_that_crashes_or_hangs_costs_only_its_own_zone(workspace, monkeypatch):
    with local_pool(1) as pool:
        assert errors_among_bad_zones(workspace, pool, monkeypatch) == CONTAINED
    assert not multiprocessing.active_children()


def test_a_dask_worker_that_crashes_or_hangs_costs_only_its_own_zone(workspace, monkeypatch):
    distributed = pytest.importorskip("distributed")
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_port": 0, "silence_logs": logging.CRITICAL}
    with (
        # Or LocalCluster closes the nanny of a worker that is away, for whatever reason, 15 s after any crash.
        pytest.importorskip("dask.config").set({"distributed.deploy.lost-worker-timeout": "1h"}),
        distributed.LocalCluster(n_workers=1, threads_per_worker=1, **loopback) as cluster,
        dask_pool(cluster.scheduler_address) as pool,
    ):
        monkeypatch.setattr(pools, "WORKER_WAIT", 180.0)  # however slowly a busy machine restarts the worker
        assert errors_among_bad_zones(workspace, pool, monkeypatch) == CONTAINED
        monkeypatch.setattr(pools, "WORKER_WAIT", 0.1)
        monkeypatch.setattr(pool, "submit", lambda *_: cluster.scale(0) or type(pool).submit(pool, time.sleep, 3600))
        with pytest.raises(LeakmapError, match="no workers left"):
            list(run_batch(workspace, {"sound": ["locate"]}, pool))


@pytest.fixture
def scheduler(tmp_path):
    """A real scheduler on loopback, and a function that starts a worker for it in a folder of its own."""
    distributed = pytest.importorskip("distributed")
    workers = []
    with distributed.LocalCluster(
        n_workers=0, host="127.0.0.1", dashboard_address="127.0.0.1:0", scheduler_port=0
    ) as cluster:

        def start_worker():
            home = tmp_path / f"worker-{len(workers)}"
            home.mkdir()
            flags = ["--host", "127.0.0.1", "--nthreads", "1", "--no-nanny", "--no-dashboard"]
            flags += ["--dashboard-address", "127.0.0.1:0", "--local-directory", str(home)]
            command = [sys.executable, "-m", "distributed.cli.dask_worker", cluster.scheduler_address, *flags]
            workers.append(subprocess.Popen(command, cwd=home, stderr=subprocess.DEVNULL))

        try:
            yield cluster, start_worker
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()


def test_a_dask_cluster_works_on_zones_without_seeing_the_workspace(workspace, scheduler, monkeypatch):
    cluster, start_worker = scheduler
    good = add_good_bad_and_empty_zones(workspace)
    with monkeypatch.context() as patch:
        patch.setattr(pools, "WORKER_WAIT", 0.1)
        assert "has no workers" in leakmap_batch(workspace, "--scheduler", cluster.scheduler_address).stderr
    start_worker()
    start_worker()
    eventually(lambda: len(cluster.scheduler.workers) == 2)
    with cluster.get_client() as client:
        odd = next(iter(client.nthreads()))
        rename = "import engine.source_digest as s; s.source_digest.cache_clear(); s.ENGINE = s.Path({!r})"
        client.run(exec, rename.format(str(ENGINE / "network")), workers=[odd])
        assert f"Dask workers: {odd}." in leakmap_batch(workspace, "--scheduler", cluster.scheduler_address).stderr
        client.run(exec, rename.format(str(ENGINE)))
        # From here on, a worker that opens any workspace fails.
        client.run(exec, "import sqlite3; sqlite3.connect = None")
        result = leakmap_batch(workspace, "--scheduler", cluster.scheduler_address)
        assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
    assert result.stdout == "Zones: 1 refreshed, 1 failed, 1 with nothing new.\n"
    assert finds_the_leak(workspace, good)
