"""Writes the sample workspace and zone archive of the present format, which hold one of everything.

    python -m tests.engine.workspace.sample

Run it when a format is added. A released format's samples are never written again: they stand for what users have.
"""

import shutil
import tempfile
from datetime import time, timedelta
from pathlib import Path
from time import time as seconds

from engine.fieldwork import actions
from engine.fieldwork.actions import CrewEntry
from engine.fieldwork.by_hand import hotspot_around
from engine.fieldwork.photos import photo_files
from engine.fieldwork.standing import PipePoint
from engine.methods.registry import METHOD_MODULES
from engine.workspace import Workspace
from engine.workspace.accounts.roles import LOCAL_USER
from engine.workspace.accounts.token_store import Token
from engine.workspace.alerts.outbox import Alert, Delivery
from engine.workspace.archive import export_zone
from engine.workspace.batch.folder_import import import_folder
from engine.workspace.feeds.inbox import STILL, collect
from engine.workspace.jobs import JOB_MODULES
from engine.workspace.jobs.worker import run_queued
from engine.workspace.storage.migrations import MIGRATIONS
from engine.zones.zone import Zone
from tests.builders.field_zone import NORTH, SOUTH, entry, image_file
from tests.builders.registers import record_register
from tests.builders.small_zone import CRS, LEAKING_PIPE, day, points_layer, write_zone_folder

SAMPLES = Path(__file__).parent / "fixtures"
ZONE = "mill-lane"
CREW, PASSWORD = "crew-1", "only for this sample"

REQUESTS = {"sites": {"count": 2}, "trials": {"pipe": LEAKING_PIPE, "flow": 0.003}}  # where the defaults will not do


def fill(workspace, folder):
    import_folder(workspace, write_zone_folder(folder / ZONE, name="Mill Lane", crs=CRS, simulated=True))
    (folder / "inbox" / ZONE).mkdir(parents=True)
    (folder / "inbox" / ZONE / "late.csv").write_text(f"Timestamp,J0_3 pressure (m)\n{day(1):%Y-%m-%d} 00:30,49.9\n")
    assert [report.values for report in collect(workspace, folder / "inbox", lambda: seconds() + STILL)] == [1]
    workspace.tokens.add(Token(name="telemetry", rights=["send"], zones=[ZONE]))
    workspace.alerts.queue(Alert(zone=ZONE, key="sample", kind="new", time=day(5), text="A new leak.", path="/zones"))
    workspace.alerts.address(lambda alert: [Delivery("office", True, day(6))])
    layer = workspace.zones.add_layer(ZONE, "repairs", "repairs.geojson", points_layer([(100, 1)]))
    workspace.zones.add_layer(ZONE, "hydrants", "hydrants.geojson", points_layer([(400, 600), (600, 600)], id="H"))
    valves = points_layer([(500, 600), (600, 500), (600, 300), (300, 600)])
    workspace.zones.add_layer(ZONE, "valves", "valves.geojson", valves)
    channel = workspace.inputs(ZONE).matches[0]
    workspace.zones.update(
        ZONE,
        description="A simulated grid with one leak.",
        true_leaks=[{"pipe": LEAKING_PIPE, "flow": 0.003, "start": day(4)}],
        corrections=[
            {"kind": "link", "link": "H0_0", "status": "open", "note": "checked"},
            {"kind": "node", "node": "J0_1", "elevation": 10},
        ],
        joins=[
            {
                "kind": "pipes",
                "material": {"H0_0": "PVC"},
                "install_year": {"H0_0": 1988},
                "street": {"H0_0": "Mill Lane"},
            },
            {"kind": "repairs", "counts": {"H0_0": 1}, "layer": layer.key},
            {"kind": "demand", "weights": {f"J{x}_{y}": 1 for x in range(4) for y in range(4)}},
        ],
        channels=[dict(channel) | {"sensor_elevation": 10}],
        layer_fields={"repairs": {"count_column": None}},
        read_options={"date_order": "ymd"},
        overrules=[{"channel": channel.name, "start": day(0), "end": day(1), "use": False}],
        planned_loggers=[{"element": "J2_2"}],
        survey={"start": day(6), "end": day(7)},
        baseline={"start": day(2), "end": day(3)},
        night=(time(2), time(5)),
        model_start=day(0),
        regions=[{"name": "North", "pipes": ["H0_3", "H1_3", "H2_3", "V3_2", "V2_2"], "prior": 2}],
        hydrant_draws=[{"node": "J1_1", "flow": 0.002, "start": day(0), "end": day(0) + timedelta(hours=1)}],
        operations=[{"id": "V1_1", "start": day(1) + timedelta(hours=2), "end": day(1) + timedelta(hours=3)}],
        valves_left=[{"id": "V1_2", "start": day(20)}],
        meter_readings=[{"time": day(1) + timedelta(hours=2.5), "flow": 0.004}],
        step_rules={"most_valves": 3, "critical_nodes": ["J0_1"]},
        step_night={"operations_before": 1},
        step_crew=CREW,
        method="correlation",
        method_settings={"bayes": {"most_leaks": 2}},
        facts={"connections": 400, "water_cost": 0.6, "currency": "GBP"},
    )
    located = [workspace.runs.submit(ZONE, "locate", {"method": method}) for method in METHOD_MODULES]
    others = [workspace.runs.submit(ZONE, kind, REQUESTS.get(kind)) for kind in JOB_MODULES if kind != "locate"]
    workspace.runs.submit(ZONE, "locate", {"settings": {"no_such_setting": 1}})
    workspace.runs.cancel(workspace.runs.submit(ZONE, "locate").id)
    run_queued(workspace)
    assert not (errors := [error for run in located + others if (error := workspace.runs.get(run.id).error)]), errors

    workspace.accounts.add(CREW, ["crew"], PASSWORD)
    workspace.accounts.sign_in(CREW, PASSWORD)
    workspace.accounts.cookie_secret()
    target = workspace.targets.make(located[0].id, 0, "manager")
    for action in (
        actions.Assign(crew=CREW),
        actions.Note(note="Start at the north-east corner."),
        actions.Close(),
        actions.Reopen(),
        actions.Clear(pipes=["V3_2", "V2_2"]),
        actions.Unclear(pipes=["V2_2"]),
        actions.Pin(pipe="H1_3"),
        actions.Unpin(),
        actions.Pin(pipe=LEAKING_PIPE, position=0.4, chosen="point"),
        actions.Mend(pipe=LEAKING_PIPE, time=day(8)),
    ):
        workspace.targets.record(target.id, action, "manager")
    area = hotspot_around(workspace.network(ZONE), PipePoint(pipe="H0_0", position=0.2))
    job = [actions.SetDue(due=day(9).date()), actions.SetWorkOrder(work_order="WO-1"), actions.Assign(crew=CREW)]
    target = workspace.targets.make_by_hand(ZONE, area, actions.MakeByHand(note="Water in the road."), "manager", job)
    workspace.targets.enter(target.id, CrewEntry(**entry("photo")), LOCAL_USER, photo_files(image_file((40, 30))))
    record_register(workspace, ZONE, 10, (SOUTH, 1, 1, 3), (NORTH, 3, 4, None), ({"V1_1": 1}, 2, 6, None))
    workspace.registers.dismiss(ZONE, 1, "manager", "The laundry.")
    workspace.targets.record(workspace.registers.make_target(ZONE, 3, "manager").id, actions.Close(), "manager")
    workspace.runs.submit(ZONE, "locate")
    workspace.bin.delete_run(workspace.runs.submit(ZONE, "locate").id, "analyst")
    workspace.set_setting("seeded", True)
    workspace.summaries()
    unset = Zone.model_fields.keys() - workspace.zones.get(ZONE).model_dump(exclude_defaults=True).keys()
    unset -= {"build", "levels"}  # a zone has these or a model of its own
    assert not unset, f"give these fields a value above: {unset}"


def write(target):
    with tempfile.TemporaryDirectory() as scratch:
        workspace = Workspace(Path(scratch) / "workspace", seed=False)
        fill(workspace, Path(scratch))
        target.mkdir(parents=True, exist_ok=True)
        export_zone(workspace, ZONE, target / "zone.leakmap")
        workspace.db.query("VACUUM")
        workspace.close()
        shutil.copy(workspace.db.path, target)


if __name__ == "__main__":
    write(SAMPLES / f"format-{len(MIGRATIONS)}")
