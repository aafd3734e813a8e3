"""The job that suggests logger sites, for the whole zone or to split one hotspot."""

from typing import Literal

import numpy as np

from engine.methods.prior import pipe_prior
from engine.planning.conditions import links_named
from engine.planning.hydrants import hydrant_junctions
from engine.planning.placement import suggest_sites
from engine.progress import Progress
from engine.stored import Stored
from engine.uncertainty.levels import TYPICAL, ErrorLevels
from engine.workspace.jobs import Job
from engine.workspace.jobs.plans.instruments import DEPENDS_ON, logged_junctions, sensors_of
from engine.zones.inputs import ZoneInputs


class SitesRequest(Stored):
    count: int = 5
    among: Literal["junctions", "hydrants"] = "junctions"
    movable: list[str] = []  # junctions whose loggers need not stay
    flow: float | None = None  # m3/s; None suits the zone
    errors: ErrorLevels = TYPICAL
    baseline: bool = True
    hotspot: dict[str, float] = {}  # by pipe, the chance that it holds the leak to be narrowed down


class SuggestedSites(Stored):
    sites: list[str]
    search: list[float]  # m, with none of the sites, the first, the first two...
    flow: float


def _run(inputs: ZoneInputs, asked: SitesRequest, progress: Progress) -> SuggestedSites:
    network = inputs.network
    if asked.hotspot:
        chance = np.zeros(len(network.links))
        chance[links_named(network, asked.hotspot)] = list(asked.hotspot.values())
    else:
        chance = pipe_prior(network, inputs.knowledge)
    plan = suggest_sites(
        network,
        asked.count,
        candidates=hydrant_junctions(network, inputs.layers_of("hydrants")) if asked.among == "hydrants" else None,
        fixed=sensors_of(inputs, [name for name in logged_junctions(inputs) if name not in asked.movable]),
        chance=chance,
        flow=asked.flow,
        errors=asked.errors,
        baseline=asked.baseline,
        progress=progress,
    )
    sites = [network.nodes.ids[site] for site in plan.sites]
    return SuggestedSites(sites=sites, search=plan.search.tolist(), flow=plan.flow)


JOB = Job(request=SitesRequest, result=SuggestedSites, depends_on=(*DEPENDS_ON, "layers", "regions"), run=_run)
