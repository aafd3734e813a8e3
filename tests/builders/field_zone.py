"""The small zone with fittings and a result written by hand, so that targets can be tested without a solve."""

import io
from datetime import UTC, datetime
from uuid import uuid4

import numpy as np
from PIL import ExifTags, Image

from engine.fieldwork.actions import Assign
from engine.methods.hotspots import hotspot_from
from engine.methods.result import Result
from engine.workspace.jobs.locate import JOB
from engine.workspace.jobs.outcome import Outcome
from engine.zones.files import packed
from tests.builders.small_zone import add_zone, points_layer

PASSWORD = "only for tests"
NORTH = {"H2_3": 0.5, "V3_2": 0.25, "H1_3": 0.17, "V2_2": 0.05, "H2_2": 0.03}  # 90% lies in the first three
SOUTH = {"H0_0": 0.95, "V0_0": 0.05}
STREETS = [{"kind": "pipes", "street": {"H2_3": "Mill Road", "H1_3": "Mill Road", "V3_2": "<b>Kiln</b> Street"}}]
FITTINGS = {
    "hydrants": {"HA": (600, 600), "HB": (200, 604), "HC": (0, 0)},
    "valves": {"VA": (600, 410), "VB": (405, 600)},
}


def hotspot_on(network, shares, probability=0.8, flow=0.003):
    by_link = np.array([shares.get(link, 0.0) for link in network.links.ids])
    return hotspot_from(network, by_link, probability, flow, (0.8 * flow, 1.2 * flow))


def record_run(workspace, zone_id, *hotspots, **fields):
    """By default a likely 3 L/s in the north and a less likely 2.5 L/s in the south. Returns the run's ID."""
    network = workspace.network(zone_id)
    hotspots = hotspots or (hotspot_on(network, NORTH), hotspot_on(network, SOUTH, 0.5, 0.0025))
    pipes = {pipe: (spot.probability or 1) * share for spot in hotspots for pipe, share in spot.shares.items()}
    given = {
        "method": "bayes",
        "leak_probability": 0.9,
        "pipes_label": "Leak probability",
        "pipes_are_probabilities": True,
    }
    result = Result(hotspots=hotspots, pipes=pipes, **given | fields)
    headline = JOB.headline(result).model_dump_json()
    outcome = Outcome("done", headline=headline, result=packed(result.model_dump_json().encode()))
    return workspace.runs.record(workspace.zones.get(zone_id), "locate", {}, outcome).id


def add_fittings(workspace, zone_id):
    for role, fittings in FITTINGS.items():
        for name, point in fittings.items():
            workspace.zones.add_layer(zone_id, role, f"{name}.geojson", points_layer([point], ID=name))


def add_targets(workspace, *crews, name="Mill Lane", **fields):
    """A zone with its two hotspots made into targets, assigned to `crews` in turn. Returns the targets."""
    run = record_run(workspace, add_zone(workspace, name, days=None, **fields))
    targets = [workspace.targets.make(run, index, "manager") for index in range(2)]
    for at, crew in enumerate(crews):
        targets[at] = workspace.targets.record(targets[at].id, Assign(crew=crew), "manager")
    return targets


def entry(kind, **details):
    """As a phone sends it."""
    return {"key": uuid4().hex, "made": datetime.now(UTC).isoformat(), "action": {"kind": kind, **details}}


def image_file(size, kind="JPEG"):
    """As a camera held upright writes one: on its side, with a tag that says so, and with where it was taken."""
    exif, file = Image.Exif(), io.BytesIO()
    exif[ExifTags.Base.Orientation] = 6
    exif[ExifTags.IFD.GPSInfo] = {ExifTags.GPS.GPSLatitudeRef: "N"}
    Image.linear_gradient("L").resize(size).convert("RGB").save(file, kind, exif=exif)
    return file.getvalue()
