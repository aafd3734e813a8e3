"""The evidence of a genetic search. The readings before and after are the Result's own fit."""

from collections import Counter

import numpy as np

from engine.messages import message
from engine.methods.evidence import Axis, Chart, Evidence, MapValues, Series, Table, TableValue
from engine.methods.genetic.evolution import Evolution
from engine.methods.genetic.fitness import Fitness, Solution
from engine.methods.published.answer import cells
from engine.units import rounded

SOLUTIONS_SHOWN = 10


def exhibits(fitness: Fitness, runs: list[Evolution], winners: list[Solution]) -> list[Evidence]:
    """`winners` holds each run's best solution."""
    recurrence = Counter(fitness.candidates.ids[row] for winner in winners for row in dict(winner.leaks))
    shares = {node: count / len(winners) for node, count in recurrence.most_common()}
    share = Axis(label="Share of runs", measure="share")
    return [
        _best_solutions(fitness),
        Table(
            key="recurrence",
            title="Nodes that recur",
            caption=f"How many runs, of {len(runs)}, put a leak at each node.",
            columns=[Axis(label="Node", measure="node"), Axis(label="Runs"), share],
            rows=[[node, float(recurrence[node]), value] for node, value in shares.items()],
        ),
        MapValues(
            key="recurrence-map",
            title="Nodes that recur, on the map",
            on="node",
            value=share,
            layers={"All runs": shares},
        ),
        Chart(
            key="fitness",
            title="Fitness by generation",
            caption="Lower is better. Runs that end at different levels call for a larger population.",
            x=Axis(label="Generation"),
            y=Axis(label="Fitness points", log=True),
            series=[
                Series(name=f"Run {number}", x=[*cells(range(len(run.fitness)))], y=cells(run.fitness))
                for number, run in enumerate(runs, 1)
            ],
        ),
    ]


def _best_solutions(fitness: Fitness) -> Table:
    best: dict[frozenset[int], Solution] = {}
    for solution in sorted(fitness.scores, key=lambda solution: fitness.scores[solution].fitness):
        if len(best) < SOLUTIONS_SHOWN and np.isfinite(fitness.scores[solution].fitness):
            best.setdefault(frozenset(dict(solution.leaks)), solution)
    width = max(len(solution.leaks) for solution in best.values())
    rows = []
    for solution in best.values():
        score = fitness.scores[solution]
        row: list[TableValue] = [*cells([score.fitness, score.flow])]
        for candidate, steps in sorted(solution.leaks, key=lambda leak: -leak[1]):
            row += [fitness.candidates.ids[candidate], *cells([steps * fitness.step])]
        row += [None, None] * (width - len(solution.leaks))
        rows.append([*row, *cells(1 + fitness.groups.step * np.array(solution.roughness))])
    columns = [Axis(label="Fitness"), Axis(label="Leakage", measure="flow")]
    exponent = fitness.candidates.exponent[0]
    for number in range(1, width + 1):
        columns += [
            Axis(label=f"Node {number}", measure="node"),
            Axis(label=f"K {number}", measure="coefficient", exponent=exponent),
        ]
    unexplained = float(fitness.objective.of(np.zeros_like(fitness.comparison.target)))
    return Table(
        key="solutions",
        title="The ten best solutions",
        caption=f"The best K for each set of nodes, out of {len(fitness.scores):,} solutions tried. "
        f"Without leaks the fitness is {rounded(unexplained, 3)}.",
        columns=[*columns, *(Axis(label=message("roughness-factor", group=name)) for name in fitness.groups.names)],
        rows=rows,
    )
