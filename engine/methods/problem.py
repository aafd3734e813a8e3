"""The question put to every method."""

from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.hydraulics.observations import Observations
from engine.hydraulics.snapshots import Snapshots
from engine.hydraulics.solver import Solver, States
from engine.methods.knowledge import Knowledge
from engine.methods.steps.trace import StepTrace
from engine.network.model import Network, NodeKind


@dataclass(frozen=True, eq=False)
class Problem:
    network: Network
    observations: Observations
    knowledge: Knowledge
    pipe_prior: Floats  # (L,) relative chance of holding a leak; 0 for a link that is no candidate
    solver: Solver
    steps: StepTrace | None = None  # the meter during step tests, which `observations` leave out

    def steady_states(self, snapshots: Snapshots | None = None) -> States:
        """By the model as it stands, at the observed snapshots by default. Only the first is solved from cold."""
        snapshots = snapshots or self.observations.snapshots
        return self.solver.solve(snapshots, start=self.solver.solve(snapshots.take(slice(1))))

    @property
    def candidate_pipes(self) -> Ints:
        return np.flatnonzero(self.pipe_prior > 0)

    @property
    def candidate_nodes(self) -> Ints:
        """The junctions at the ends of the candidate pipes."""
        links, pipes = self.network.links, self.candidate_pipes
        ends = np.union1d(links.start[pipes], links.end[pipes])
        return ends[self.network.nodes.kind[ends] == NodeKind.JUNCTION]

    @property
    def is_night(self) -> Mask:
        """(T,) the snapshots whose middle lies in the night window."""
        start, end = self.knowledge.night
        clock = [moment.time() for moment in self.observations.times.tolist()]
        return np.array([start <= at < end if start < end else not end <= at < start for at in clock], bool)
