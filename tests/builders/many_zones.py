"""A large utility's workspace as `leakmap batch` leaves it, with invented figures, made in seconds."""

from datetime import datetime

import numpy as np

from engine.losses.result import Figures
from engine.methods.result import Hotspot
from engine.workspace import Workspace
from engine.workspace.jobs.locate import LocateHeadline
from engine.workspace.jobs.outcome import Outcome
from engine.workspace.storage.summaries import save_overview
from engine.zones.overview import Overview
from tests.networks import line

_RING = np.exp(2j * np.pi * np.arange(31) / 30)  # as many corners as a demo zone's outline has


def fill_workspace(folder, count):
    """Zone N leaks N/1000 L/s. Every tenth has no water cost."""
    workspace, rng = Workspace(folder, seed=False), np.random.default_rng(0)
    first = workspace.zones.create("Zone 1", "model.inp", line().text().encode(), simulated=True)
    with workspace.db.transaction():
        for number in range(1, count + 1):
            zone = first
            if number > 1:
                zone = workspace.zones.insert(first.changed(id=f"zone-{number}", name=f"Zone {number}"), {})
            save_overview(workspace.db, zone, _overview(number, rng))
            for kind, headline in (("losses", _figures(number, rng)), ("locate", _hotspot(rng))):
                workspace.runs.record(zone, kind, {}, Outcome("done", headline=headline.model_dump_json()))
    workspace.close()


def _overview(number, rng):
    centre = complex(-2 + number % 60 * 0.02, 52 + number // 60 * 0.02)
    corners = (centre + _RING * rng.uniform(0.008, 0.01)).round(5)
    outline = list(zip(corners.real, corners.imag, strict=True))
    return Overview(last_reading=datetime(2026, 3, 2), centre=(centre.real, centre.imag), outline=outline)


def _figures(number, rng):
    leakage = number * 1e-6
    return Figures(
        night_flow=leakage + 0.001,
        night_flow_change=rng.normal(0, 3e-4),
        is_change_clear=rng.random() < 0.2,
        recent_nights=(leakage + rng.normal(0.001, 1e-4, 28)).round(6).tolist(),
        leakage=leakage,
        leakage_per_length=leakage / rng.uniform(10_000, 30_000),
        leakage_per_connection=leakage / 1500,
        cost=0.5 * leakage if number % 10 else None,
        ili=rng.uniform(1, 6),
    )


def _hotspot(rng):
    top = Hotspot(
        pipe="P1", probability=rng.random(), flow=0.002, flow_interval=None, search_pipes=[], search_length=640
    )
    return LocateHeadline(leak_probability=top.probability, hotspots=1, top=top)
