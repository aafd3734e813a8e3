"""The main job: a model and its readings in, a Result out."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

import numpy as np

from engine.errors import Fault, InputError
from engine.hydraulics.observe import Draw, observe
from engine.hydraulics.solver import Solver
from engine.messages import message
from engine.methods.confine import within_regions
from engine.methods.knowledge import Knowledge
from engine.methods.prior import pipe_prior, searched_pipes
from engine.methods.problem import Problem
from engine.methods.registry import DEFAULT_METHOD, gives_probabilities, method_named
from engine.methods.result import Result
from engine.methods.scope import scope_of, span_used
from engine.methods.screening import screened
from engine.methods.settings import Settings
from engine.methods.settings_file import checked_settings
from engine.methods.steps.timeline import outside_tests
from engine.methods.steps.trace import step_trace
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
    problem, faults = screened(build_problem(network, readings, baseline, knowledge))
    regions, allowed = problem.knowledge.regions, problem.pipe_prior
    searched = searched_pipes(network, regions)
    is_confined = gives_probabilities(method) and not searched[network.links.pipes].all()
    if is_confined:
        problem = replace(problem, pipe_prior=pipe_prior(network, problem.knowledge, outside=1.0))
    result = chosen.run(problem, checked, np.random.default_rng(seed), part_of(progress, 0.03, 1.0))
    spans = (
        span_used(outside_tests(network, readings, problem.knowledge.operations)),
        span_used(baseline) if baseline else None,
    )
    scope = scope_of(network, spans, regions, searched, result.evidence, len(getattr(checked, "candidates", ())))
    if is_confined:
        result, outside = within_regions(network, result, allowed)
        scope = scope.model_copy(update={"outside_probability": outside})
    inputs = (*network.warnings, *readings.warnings, *(baseline.warnings if baseline else ()))
    if problem.steps is not None:
        inputs += problem.steps.warnings if method == DEFAULT_METHOD else (message("steps-unused"),)
    warnings = list(dict.fromkeys((*inputs, *problem.observations.warnings, *_passed_over(problem), *result.warnings)))
    used = result.settings or checked.model_dump(mode="json")
    additions = {"warnings": warnings, "settings": used, "seed": seed, "scope": scope}
    additions["findings"] = [*result.findings, *faults]
    return result.model_copy(update=additions).in_units(network.units)


def build_problem(
    network: Network, readings: Readings, baseline: Readings | None = None, knowledge: Knowledge | None = None
) -> Problem:
    knowledge = knowledge or Knowledge()
    _check(network, knowledge)
    draws = [Draw(network.nodes.index[each.node], each.flow, each.start, each.end) for each in knowledge.hydrant_draws]
    solver = Solver(network)
    steps = step_trace(network, readings, baseline, knowledge)
    readings = outside_tests(network, readings, knowledge.operations)
    baseline = baseline and outside_tests(network, baseline, knowledge.operations)
    observations = observe(network, readings, baseline, draws, knowledge.model_start, solver)
    return Problem(network, observations, knowledge, pipe_prior(network, knowledge), solver, steps)


def _check(network: Network, knowledge: Knowledge) -> None:
    if network.built and not network.built.has_mains:
        raise InputError("This zone has meters but no mains, so it shows how much is lost and not where. Add a model.")
    faults = []
    for draw in knowledge.hydrant_draws:
        node = network.nodes.index.get(draw.node)
        if node is None or network.nodes.kind[node] != NodeKind.JUNCTION:
            faults.append(Fault(f"{network.name} has no junction {draw.node!r}.", place="hydrant draw"))
        if draw.end <= draw.start:
            faults.append(Fault(f"The draw at {draw.node!r} must end after it starts.", place="hydrant draw"))
    for region in knowledge.regions:
        if region.min_flow and region.max_flow and region.min_flow > region.max_flow:
            faults.append(Fault("Its smallest leak is above its largest.", place=f"region {region.name!r}"))
    if faults:
        raise InputError(faults)


def _passed_over(problem: Problem) -> list[str]:
    """Not a fault, since a search or a repair may be older than the model."""
    known = problem.knowledge
    named = {pipe for search in known.searches for pipe in search.pipes} | {repair.pipe for repair in known.repairs}
    missing = sorted(pipe for pipe in named if pipe not in problem.network.links.index)
    return [message("unknown-pipes", pipes=missing)] if missing else []
