"""One case, answered with each mechanism switched off in turn."""

import json

import numpy as np

from engine import locate, read_network, read_readings
from tests.studies.ablation.mechanisms import switched_off
from tests.studies.accuracy.cases import case_numbered, network_named
from tests.studies.accuracy.figures import CALL
from tests.studies.accuracy.outcomes import calls_of

LEAST_GAIN = 0.05  # so that one miss cannot outweigh a whole suite


def loaded(case, seed):
    """A simulated case by its number, or a field case by its folder: the model, its periods, and the truth."""
    if isinstance(case, int):
        case = case_numbered(case, seed)
        return network_named(case.network), (case.survey, case.baseline), case.leaks, set()
    truth = json.loads((case / "case.json").read_text())
    network = read_network(case / truth["model"])
    periods = [read_readings(path, network) for path in (case / "readings.csv", case / "baseline.csv") if path.exists()]
    leaks = {network.links.index[leak["pipe"]]: leak.get("flow_lps", 0) / 1000 for leak in truth["leaks"]}
    return network, periods, leaks, set(truth.get("also_leaking", ()))


def measured(case, seed, names):
    """For each name: each leak's score, whether it is inside its area, that area, and the number of false calls."""
    (network, periods, leaks, others), rows = loaded(case, seed), {}
    for name in names:
        with switched_off(name):
            result = locate(network, *periods)
        calls, links = calls_of(network, result.hotspots, leaks), network.links
        gains = [result.pipes.get(links.ids[pipe], 0) * network.mains_length / links.length[pipe] for pipe in leaks]
        paired = [call for call in calls if call.distance is not None]
        spots = sorted(result.hotspots, key=lambda spot: -spot.probability)
        false = sum(
            call.probability >= CALL and not call.is_real and not others & set(spot.search_pipes)
            for call, spot in zip(calls, spots, strict=True)
        )
        inside, areas = [call.holds_leak for call in paired], [call.area_share for call in paired]
        rows[name] = np.log(np.maximum(gains, LEAST_GAIN)).tolist(), inside, areas, [false]
    return rows
