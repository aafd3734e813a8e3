"""A result of the whole zone, reported on a part of it.

The fit keeps every pipe as a candidate, or a leak outside the part would be forced into it. Only then is the answer
confined, by conditioning its probabilities.
"""

import numpy as np

from engine.arrays import Floats, Mask
from engine.methods.evidence import Evidence
from engine.methods.finding import Finding
from engine.methods.hotspots import AREA_PROBABILITY, hotspot_from, share_array
from engine.methods.result import Hotspot, Result
from engine.network.model import Network
from engine.uncertainty.likelihood import POSSIBLE

WORTH_LISTING = 0.05  # the probability of a hotspot, unless it is the only one
_LEAK = {"flow", "flow_interval", "coefficient", "exponent", "orifice_area"}


def within_regions(network: Network, result: Result, prior: Floats) -> tuple[Result, float]:
    """The result on the pipes where `prior` (L,) is above 0, and the chance of a leak on the others."""
    inside, index = prior > 0, network.links.index
    chances = np.zeros(len(inside))
    chances[[index[pipe] for pipe in result.pipes]] = list(result.pipes.values())
    hotspots, findings = [], []
    for hotspot in result.hotspots:
        shares, probability = share_array(network, hotspot), hotspot.probability or 0.0
        held = float(shares[inside].sum() / shares.sum())
        if held > 1 - 1e-9:
            hotspots.append(hotspot)
        elif held > 0:
            hotspots.append(
                hotspot_from(network, shares * inside, probability * held, **hotspot.model_dump(include=_LEAK))
            )
        if probability * (1 - held) >= POSSIBLE:
            start = hotspot_from(network, shares * ~inside).pipe
            findings.append(
                Finding.of("leak-outside", link=start, probability=probability * (1 - held), flow=hotspot.flow)
            )
    here, outside = (_chance_in(network, result, chances, part) for part in (inside, ~inside))
    likeliest = max(hotspots, key=lambda one: one.probability or 0.0, default=None)
    if likeliest is None:
        likeliest = hotspot_from(network, chances * inside if chances[inside].any() else prior, here)
    listed = [one for one in hotspots if (one.probability or 0.0) >= WORTH_LISTING] or [likeliest]
    changes = {
        "leak_probability": here,
        "hotspots": sorted(listed, key=lambda one: -(one.probability or 0.0) * (one.flow or 0.0)),
        "pipes": {pipe: chance for pipe, chance in result.pipes.items() if inside[index[pipe]]},
        "findings": [*findings, *result.findings],
        "evidence": [_of_whole_zone(exhibit) for exhibit in result.evidence],
    }
    return result.model_copy(update=changes), outside


def narrowed_to(network: Network, result: Result, pipes: list[str]) -> Result:
    """The hotspot that lies most on `pipes`, with nine-tenths of their probability as its area."""
    inside = np.isin(network.links.ids, pipes)
    held = [float(share_array(network, hotspot)[inside].sum()) for hotspot in result.hotspots]
    at = int(np.argmax([share * (one.probability or 0.0) for share, one in zip(held, result.hotspots, strict=True)]))
    if held[at] < POSSIBLE or result.scope is None:
        return result.model_copy(update={"findings": [Finding.of("not-narrowed"), *result.findings]})
    old = result.hotspots[at]
    area = hotspot_from(network, share_array(network, old) * inside).model_dump(
        include={"pipe", "search_pipes", "search_length"}
    )
    chance = min(sum(old.shares.get(pipe, 0.0) for pipe in area["search_pipes"]), AREA_PROBABILITY)
    new = old.model_copy(update={**area, "area_probability": chance})
    new = new if new.pipe == old.pipe else new.model_copy(update={"position": 0.5})
    hotspots = [new if one is old else one for one in result.hotspots]
    return result.model_copy(
        update={"hotspots": hotspots, "scope": result.scope.model_copy(update={"is_narrowed": True})}
    )


def _chance_in(network: Network, result: Result, chances: Floats, part: Mask) -> float:
    """Of any leak there: the hotspots as independent, and what the map holds besides as a Poisson count."""
    listed = np.array([_probability_in(network, hotspot, part) for hotspot in result.hotspots])
    rest = max(float(chances[part].sum() - listed.sum()), 0.0)
    return min(float(1 - np.prod(1 - listed) * np.exp(-rest)), max(result.leak_probability or 0.0, listed.max()))


def _probability_in(network: Network, hotspot: Hotspot, part: Mask) -> float:
    shares = share_array(network, hotspot)
    return min((hotspot.probability or 0.0) * float(shares[part].sum() / shares.sum()), 1.0)


def _of_whole_zone(exhibit: Evidence) -> Evidence:
    if exhibit.key != "likeliest-pipes":
        return exhibit
    return exhibit.model_copy(
        update={"caption": f"{exhibit.caption} These are the whole zone's, whatever the regions."}
    )
