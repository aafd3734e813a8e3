"""The main job: a model and its readings in, a Result out."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from engine.errors import Fault, InputError
from engine.hydraulics.observe import Draw, observe
from engine.hydraulics.solver import Solver
from engine.methods.knowledge import Knowledge
from engine.methods.prior import pipe_prior
from engine.methods.problem import Problem
from engine.methods.registry import DEFAULT_METHOD, method_named
from engine.methods.result import Result
from engine.methods.settings import Settings
from engine.methods.settings_file import checked_settings
from engine.network.model import Network, NodeKind
from engine.progress import Progress, part_of, silent
from engine.readings.model import Readings


def locate(
    network: Network,
    readings: Readings,
    baseline: Readings | None = None,
    *,
    method: str = DEFAULT_METHOD,
    settings: Settings | Mapping[str, Any] | None = None,
    knowledge: Knowledge | None = None,
    seed: int = 0,
    progress: Progress = silent,
) -> Result:
    """Find the leaks that `readings` show. `baseline` is an earlier period without them."""
    chosen, checked = method_named(method), checked_settings(method, settings or {})
    if seed < 0:
        raise InputError(f"The seed must be 0 or more, not {seed}.")
    progress(0.0, "Averaging the readings")
    problem = build_problem(network, readings, baseline, knowledge)
    result = chosen.run(problem, checked, np.random.default_rng(seed), part_of(progress, 0.03, 1.0))
    inputs = (*network.warnings, *readings.warnings, *(baseline.warnings if baseline else ()))
    warnings = list(dict.fromkeys((*inputs, *problem.observations.warnings, *result.warnings)))
    used = result.settings or checked.model_dump(mode="json")
    return result.model_copy(update={"warnings": warnings, "settings": used, "seed": seed})


def build_problem(
    network: Network, readings: Readings, baseline: Readings | None = None, knowledge: Knowledge | None = None
) -> Problem:
    knowledge = knowledge or Knowledge()
    draws = []
    for draw in knowledge.hydrant_draws:
        node = network.nodes.index.get(draw.node)
        if node is None or network.nodes.kind[node] != NodeKind.JUNCTION:
            raise InputError(Fault(f"{network.name} has no junction {draw.node!r}.", place="hydrant draw"))
        draws.append(Draw(node, draw.flow, draw.start, draw.end))
    solver = Solver(network)
    observations = observe(network, readings, baseline, draws, knowledge.model_start, solver)
    return Problem(network, observations, knowledge, pipe_prior(network, knowledge), solver)
