"""A solution's fitness from exact solves, with the penalties of eq. 12. Each solution is solved once."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from engine.arrays import Floats, Ints
from engine.methods.genetic.genes import Genes
from engine.methods.genetic.objective import Objective
from engine.methods.genetic.roughness_groups import RoughnessGroups
from engine.methods.genetic.settings import GeneticSettings
from engine.methods.published.candidates import Candidates
from engine.methods.published.comparison import Comparison, Effects


class Solution(NamedTuple):
    leaks: tuple[tuple[int, int], ...]  # candidate and steps of K, in order, without the unused ones
    roughness: tuple[int, ...]  # steps


@dataclass(frozen=True)
class Score:
    fitness: float
    misfit: float  # the plain sum of squared errors
    flow: float  # m3/s of all the leaks


class Fitness:
    def __init__(
        self,
        comparison: Comparison,
        candidates: Candidates,
        genes: Genes,
        groups: RoughnessGroups,
        step: float,
        settings: GeneticSettings,
    ) -> None:
        """`step` is that of K, in m3/s and m."""
        self.comparison, self.candidates = comparison, candidates
        self.genes, self.groups, self.step = genes, groups, step
        self.objective, self.penalty = Objective(comparison, settings), settings.penalty
        self.scores: dict[Solution, Score] = {}

    def __call__(self, genomes: Ints) -> Floats:
        solutions = [self.solution(genome) for genome in genomes]
        by_roughness: dict[tuple[int, ...], dict[Solution, int]] = {}
        for index, solution in enumerate(solutions):
            if solution not in self.scores:
                by_roughness.setdefault(solution.roughness, {})[solution] = index
        for roughness, new in by_roughness.items():
            self.scores.update(zip(new, self._scores(genomes[list(new.values())], roughness), strict=True))
        return np.array([self.scores[solution].fitness for solution in solutions])

    def solution(self, genome: Ints) -> Solution:
        nodes, steps, roughness = (part.tolist() for part in self.genes.parts(genome))
        return Solution(tuple(sorted(leak for leak in zip(nodes, steps, strict=True) if leak[1])), tuple(roughness))

    def roughness(self, steps: tuple[int, ...]) -> Floats | None:
        """(L,) or None for the model's own."""
        return self.comparison.network.links.roughness * self.groups.factors(np.array(steps)) if any(steps) else None

    def _scores(self, genomes: Ints, roughness: tuple[int, ...]) -> list[Score]:
        nodes, steps, _ = self.genes.parts(genomes)
        effects, is_used = self._effects(nodes, steps, roughness), steps > 0
        suction = np.where(is_used, np.maximum(-np.nan_to_num(effects.lowest_pressure), 0), 0).sum(axis=1)
        placed = np.sort(np.where(is_used, nodes, -1 - np.arange(nodes.shape[1])), axis=1)
        repeats = (np.diff(placed, axis=1) == 0).sum(axis=1)
        fitness = self.objective.of(effects.values) + self.penalty * (suction + repeats)
        figures = np.column_stack([fitness, self.comparison.misfit(effects.values), effects.flow.sum(axis=1)])
        return [Score(*row) for row in figures.tolist()]

    def _effects(self, nodes: Ints, steps: Ints, roughness_steps: tuple[int, ...]) -> Effects:
        comparison, leaks = self.comparison, self.candidates.leaks(nodes, steps * self.step)
        if (roughness := self.roughness(roughness_steps)) is None:
            return comparison.effects(leaks)
        base = comparison.problem.solver.solve(comparison.base.snapshots, roughness=roughness, start=comparison.base)
        # What roughness does without a leak has already gone with the baseline, if there is one.
        reference = comparison.sensors.read(base.head, base.flow) if comparison.residuals.has_baseline else None
        return comparison.effects(leaks, base=base, reference=reference)
