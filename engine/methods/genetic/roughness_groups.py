"""Groups of pipes whose roughness is fitted along with the leaks."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.messages import message
from engine.methods.genetic.settings import GeneticSettings
from engine.methods.problem import Problem

MOST_GROUPS = 30
UNGROUPED = -1


@dataclass(frozen=True, eq=False)
class RoughnessGroups:
    names: list[str]
    group: Ints  # (L,)
    step: float

    def factors(self, steps: Ints) -> Floats:
        """(..., L) multiples of the model's roughness, from each group's steps (..., len(names))."""
        padded = np.concatenate([steps, np.zeros((*steps.shape[:-1], 1))], axis=-1)
        return np.asarray(1 + self.step * padded[..., self.group])


def roughness_groups(problem: Problem, settings: GeneticSettings) -> RoughnessGroups:
    links = problem.network.links
    label: dict[int, str] = {}
    match settings.roughness_groups:
        case "all":
            label = dict.fromkeys(links.pipes.tolist(), "All pipes")
        case "material":
            label = {int(pipe): links.material[pipe] or "Unknown material" for pipe in links.pipes}
        case "diameter":
            label = {int(pipe): message("bore", diameter=links.diameter[pipe]) for pipe in links.pipes}
        case "region":
            regions = [region for region in problem.knowledge.regions if not region.excluded]
            label = {
                links.index[pipe]: region.name for region in regions for pipe in region.pipes if pipe in links.index
            }
            if not label:
                raise InputError("Roughness is to be fitted by region, but the zone has no regions.")
    names = sorted(set(label.values()))
    if len(names) > MOST_GROUPS:
        raise InputError(
            f"Grouping by {settings.roughness_groups} gives {len(names)} groups; at most {MOST_GROUPS} can be fitted."
        )
    group = np.full(len(links), UNGROUPED)
    group[list(label)] = [names.index(name) for name in label.values()]
    return RoughnessGroups(names, group, settings.roughness_step)
