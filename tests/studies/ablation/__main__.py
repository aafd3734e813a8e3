"""Switches off the default method's mechanisms one at a time: python -m tests.studies.ablation"""

import os
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import click
import numpy as np
from tqdm import tqdm

from engine.hydraulics.threads import THREADS_VARIABLE, available_threads
from tests.studies.ablation.mechanisms import MECHANISMS
from tests.studies.ablation.scores import measured
from tests.studies.accuracy.__main__ import print_markdown

HEADER = ["Score", "Inside", "Area", "False calls"]


def cells(cases, name):
    """The score is the log of a true pipe's probability over its share of the mains; a switch shows its change."""
    scores, inside, areas, false = (np.concatenate([case[name][part] for case in cases]) for part in range(4))
    change = scores - np.concatenate([case[None][0] for case in cases])
    score = f"{change.mean():+.2f} ± {change.std() / len(change) ** 0.5:.2f}" if name else f"{scores.mean():.2f}"
    return [score, f"{inside.mean():.0%}", f"{np.median(areas):.1%}", str(false.sum())]


@click.command(help=__doc__)
@click.argument("suites", nargs=-1, type=click.Path(exists=True, file_okay=False, path_type=Path))
@click.option("--cases", default=60, show_default=True, help="Simulated ones.")
@click.option("--limit", default=5, show_default=True, help="Cases of each of the field SUITES.")
@click.option("--seed", default=7, show_default=True)
@click.option("--only", multiple=True, type=click.Choice(list(MECHANISMS)))
def main(suites, cases, limit, seed, only):
    field = [path.parent for suite in suites for path in sorted(suite.glob("*/case.json"))[:limit]]
    names, workers = [None, *(only or MECHANISMS)], available_threads()
    os.environ.update({THREADS_VARIABLE: "1", "OPENBLAS_NUM_THREADS": "1"})
    with ProcessPoolExecutor(workers, get_context("spawn")) as pool:
        work = pool.map(partial(measured, seed=seed, names=names), [*range(cases), *field])
        rows = list(tqdm(work, total=cases + len(field), disable=None))
    parts = {kind: part for kind, part in (("Simulated", rows[:cases]), ("Field", rows[cases:])) if part}
    header = [f"{kind}: {column.lower()}" if column == HEADER[0] else column for kind in parts for column in HEADER]
    table = [[name or "Nothing", *(cell for part in parts.values() for cell in cells(part, name))] for name in names]
    print_markdown(["Switched off", *header], table)


if __name__ == "__main__":
    main()
