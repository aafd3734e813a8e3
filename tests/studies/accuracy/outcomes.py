"""One method's answer to one case, held against the truth."""

import time
from dataclasses import dataclass

import numpy as np
from scipy.optimize import linear_sum_assignment

from engine.errors import LeakmapError
from engine.methods.locate import locate
from engine.methods.registry import DEFAULT_METHOD, METHOD_MODULES
from engine.network.distance import Mains
from tests.studies.accuracy.cases import case_numbered, network_named

NEAR = 300.0  # m along the mains
PLAUSIBLE = 0.99  # a hotspot stands for a leak that is near its start, or inside this much of its probability


@dataclass(frozen=True)
class Call:
    """A hotspot. The rest describes the leak that it is paired with, if any."""

    probability: float | None
    is_real: bool
    area_share: float
    distance: float | None = None
    holds_leak: bool | None = None
    flow_error: float | None = None
    interval_holds: bool | None = None


@dataclass(frozen=True)
class Outcome:
    number: int
    traits: dict[str, str]
    leaks: int
    in_some_area: int  # leaks, whichever hotspot's area it is
    calls: list[Call]
    seconds: float
    failure: str = ""


def outcomes_of(number, seed, compared):
    """By method: all six for the first `compared` cases, and the default for the rest."""
    case = case_numbered(number, seed)
    return {method: outcome_of(case, method) for method in (METHOD_MODULES if number < compared else [DEFAULT_METHOD])}


def outcome_of(case, method):
    network, began = network_named(case.network), time.process_time()
    try:
        hotspots, failure = locate(network, case.survey, case.baseline, method=method).hotspots, ""
    except LeakmapError as error:
        hotspots, failure = [], str(error)
    traits = {
        "Network": case.network,
        "Loggers": "3 to 6" if case.loggers <= 6 else "7 to 16" if case.loggers <= 16 else "17 to 33",
        "Model errors": case.errors,
        "Baseline": "no" if case.baseline is None else "yes",
        "Further error": case.surprise,
        "Gross errors": "yes" if case.wrong_pipes else "no",
        "Leaks": str(len(case.leaks)),
    }
    seconds = time.process_time() - began
    searched = {pipe for spot in hotspots for pipe in spot.search_pipes}
    held = sum(network.links.ids[pipe] in searched for pipe in case.leaks)
    return Outcome(
        case.number, traits, len(case.leaks), held, calls_of(network, hotspots, case.leaks), seconds, failure
    )


def calls_of(network, hotspots, leaks):
    """With k leaks, the k most probable hotspots are paired with them, one to one. Any others are not real."""
    links, pipes = network.links, list(leaks)
    hotspots = sorted(hotspots, key=lambda spot: -(spot.probability or 0))
    offered, pairs = hotspots[: len(pipes)], {}
    if offered:
        distance = Mains(network).from_pipes([links.index[spot.pipe] for spot in offered])[:, pipes]
        rank = np.array([[_share_searched_first(network, spot, pipe) for pipe in pipes] for spot in offered])
        cost = (rank >= PLAUSIBLE) + distance / network.mains_length
        pairs = dict(zip(*linear_sum_assignment(np.minimum(cost, 1e3)), strict=True))
    calls = []
    for number, spot in enumerate(hotspots):
        area = spot.search_length / network.mains_length
        if number not in pairs:
            calls.append(Call(spot.probability, False, area))
            continue
        leak = pairs[number]
        flow, apart = leaks[pipes[leak]], float(distance[number, leak])
        holds = links.ids[pipes[leak]] in spot.search_pipes
        calls.append(
            Call(
                spot.probability,
                bool(holds or apart <= NEAR or rank[number, leak] < PLAUSIBLE),
                area,
                apart,
                holds,
                None if spot.flow is None or not flow else abs(spot.flow / flow - 1),
                spot.flow_interval and spot.flow_interval[0] <= flow <= spot.flow_interval[1],
            )
        )
    return calls


def _share_searched_first(network, hotspot, pipe):
    """The hotspot's probability on pipes that are likelier per metre than this one."""
    links = network.links
    density = {name: share / max(links.length[links.index[name]], 1e-3) for name, share in hotspot.shares.items()}
    own = density.get(links.ids[pipe])
    return 1.0 if own is None else sum(hotspot.shares[name] for name, each in density.items() if each > own)
