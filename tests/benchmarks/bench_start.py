"""What a command costs besides its work, in CPU time on one thread, against importing pandas."""

import os
import resource
import subprocess
import sys
from pathlib import Path
from tempfile import TemporaryDirectory
from unittest import mock

from engine.hydraulics.threads import THREADS_VARIABLE
from engine.methods.locate import locate
from engine.readings.write import write_readings
from tests.benchmarks.bench_bayes import case_on
from tests.benchmarks.measuring import Row, cpu_seconds, duration_text

REPEATS = 5
ONE_THREAD = {THREADS_VARIABLE: "1", "OPENBLAS_NUM_THREADS": "1"}


def process_seconds(*arguments):
    """The best of several Python processes, of which the first writes the bytecode that an install would."""
    variables, taken = {**os.environ, "PYTHONDONTWRITEBYTECODE": ""}, []
    for _ in range(REPEATS):
        before = sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])
        subprocess.run([sys.executable, *arguments], env=variables, capture_output=True, check=True)
        taken.append(sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2]) - before)
    return min(taken)


def ratio_row(work, seconds, yardstick, name, at_most):
    measured = f"{duration_text(seconds)}, {seconds / yardstick:.2f} times {name}"
    return Row(work, measured, f"{at_most:g} times", seconds <= at_most * yardstick)


def measure(toolkit):
    case = network, survey, baseline = case_on(toolkit.network, days=2)
    with TemporaryDirectory() as scratch, mock.patch.dict(os.environ, ONE_THREAD):
        model, later, earlier = (Path(scratch) / name for name in ("zone.inp", "survey.csv", "baseline.csv"))
        model.write_text(network.inp)
        write_readings(survey, later)
        write_readings(baseline, earlier)
        pandas = process_seconds("-c", "import pandas")
        listing = process_seconds("-m", "dashboard", "--help")
        work = cpu_seconds(lambda: locate(*case), REPEATS)
        whole = process_seconds("-m", "dashboard", "locate", model, later, "--baseline", earlier, "--json")
    yield ratio_row("leakmap --help", listing, pandas, "importing pandas", 0.5)
    yield ratio_row("A whole leakmap locate on L-Town", whole, work, "its work in memory", 3)
