"""Building a model from ten times the mains. Each size runs in a process of its own, for its peak memory."""

import json
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import shapely
from geopandas import GeoDataFrame

from engine.zones.build import build_model
from tests.benchmarks.measuring import Row, cpu_seconds, duration_text

SIZES = (1_000, 10_000, 100_000)  # features
BLOCK = 60.0  # m
CORNER = np.array([400_000.0, 300_000.0])


def write_town(folder, count):
    """One zone of bent streets, with a cross street at every fifth joint. A third of the ends are astray."""
    rng = np.random.default_rng(0)
    side = int(np.sqrt(count / 1.2)) + 3
    start = np.repeat(np.indices((side, side)).reshape(2, -1).T, 2, axis=0)
    end = start + np.tile([[0, 1], [1, 0]], (side**2, 1))
    is_street = (start[:, 0] == end[:, 0]) | (start[:, 1] % 5 == 0)
    start, end = (nodes[is_street][:count] * BLOCK + CORNER for nodes in (start, end))
    xy = start[:, None] + (end - start)[:, None] * np.linspace(0, 1, 4)[:, None]
    xy[:, 1:3] += rng.normal(0, 1, (count, 2, 2))
    xy[:, [0, 3]] += rng.normal(0, 0.1, (count, 2, 2)) * (rng.random((count, 2, 1)) < 1 / 3)
    columns = {
        "ASSET_NO": [f"M{n}" for n in range(count)],
        "DIAM": rng.choice([4, 100, 150, 0], count),
        "MATERIAL": rng.choice(["CI", "PE"], count),
        "STREET": [f"Street {n // 20}" for n in range(count)],
    }
    GeoDataFrame(columns, geometry=shapely.linestrings(xy), crs=27700).to_file(folder / "mains.gpkg")
    GeoDataFrame(geometry=shapely.points(xy[::10, 1]), crs=27700).to_file(folder / "valves.gpkg")


def build_once(folder, repeats):
    def build():
        return build_model(folder / "mains.gpkg", [tuple(CORNER)], valves=folder / "valves.gpkg")

    build_model(folder.parent / str(SIZES[0]) / "mains.gpkg", [tuple(CORNER)])  # loads the libraries
    seconds = cpu_seconds(build, repeats)
    peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    print(json.dumps([seconds, peak]))


def measure(_toolkit):
    before = None
    with TemporaryDirectory() as scratch:
        for count in SIZES:
            folder = Path(scratch) / str(count)
            folder.mkdir()
            write_town(folder, count)
            command = [sys.executable, "-m", __spec__.name, str(folder), "1" if count == SIZES[-1] else "3"]
            seconds, peak = json.loads(subprocess.run(command, stdout=subprocess.PIPE, check=True).stdout)
            work, measured = f"Building a model from {count:,} mains", duration_text(seconds)
            if before:
                yield Row(
                    work,
                    f"{measured}, {seconds / before:.1f} times a tenth as many",
                    "12 times",
                    seconds <= 12 * before,
                )
            else:
                yield Row(work, measured)
            before = seconds
    yield Row("Peak memory of the last", f"{peak / 1e9:.2f} GB", "2 GB", peak < 2e9)


if __name__ == "__main__":
    build_once(Path(sys.argv[1]), int(sys.argv[2]))
