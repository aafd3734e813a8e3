"""Two leaks that lie close and read alike are one hotspot: only their total is known, and one visit finds both."""

from dataclasses import replace

import numpy as np

from engine.methods.bayes.sampler import Sample, Sampler
from engine.network.distance import Mains
from engine.network.model import Network

CLOSE = 300.0  # m along the mains
ALIKE = 3.0  # standard deviations by which moving the smaller leak onto the larger would change the readings


def with_neighbours_joined(network: Network, sampler: Sampler, draws: list[Sample]) -> list[Sample]:
    """In each draw, the larger of two such leaks takes the flow of both, and the smaller is no longer listed."""
    pipe_of = sampler.causes.element
    crowded = [draw.causes[draw.leak_slots] for draw in draws if len(draw.leak_slots) > 1]
    if not crowded:
        return draws
    pipes = np.unique(pipe_of[np.concatenate(crowded)])
    is_close = Mains(network).from_pipes(pipes, CLOSE)[:, pipes] <= CLOSE

    def are_one(larger: int, smaller: int, flow: float) -> bool:
        if not is_close[tuple(np.searchsorted(pipes, pipe_of[[larger, smaller]]))]:
            return False
        return bool(abs(flow) * np.linalg.norm(sampler.white[:, larger] - sampler.white[:, smaller]) < ALIKE)

    def joined(draw: Sample) -> Sample:
        amounts, kept = draw.amounts.copy(), list[int]()
        for slot in sorted(draw.leak_slots.tolist(), key=lambda slot: -draw.amounts[slot]):
            host = next((host for host in kept if are_one(draw.causes[host], draw.causes[slot], amounts[slot])), None)
            if host is None:
                kept.append(slot)
            else:
                amounts[host] += amounts[slot]
        return replace(draw, amounts=amounts, leak_slots=np.array(sorted(kept)))

    return [joined(draw) if len(draw.leak_slots) > 1 else draw for draw in draws]
