"""What is known of H leaks before a step, and what a step would teach."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.special import entr, ndtr

from engine.arrays import Floats, Ints, Mask
from engine.methods.bayes import priors
from engine.methods.bayes.chains import sample
from engine.methods.bayes.clusters import clusters_of
from engine.methods.bayes.iteration import Iteration
from engine.methods.bayes.steps import with_steps
from engine.methods.hotspots import search_area
from engine.methods.knowledge import Valve
from engine.methods.steps.meter import TAP
from engine.network.segments import Segments
from engine.progress import silent

SWEEPS = 60  # each draw gives a whole map, so a few serve to choose a step
SHARED_FLOW_SD = 0.25  # of a leak's flow, when another may have part of it
HOLDS = 0.005  # the chance that a valve passes, once it has been seen to hold


@dataclass(frozen=True, eq=False)
class Belief:
    segments: Segments
    length: Floats  # (P,) m of each piece of main
    probability: Floats  # (H,) that each leak exists; the first is the likeliest
    flow: Floats  # (H,) m3/s at night
    shares: Floats  # (H, P) each row summing to 1
    passing: Floats  # (V,) the chance that each valve does not hold
    use: Floats  # (S,) m3/s at night
    lumps: Floats  # (S,) the variance of that, from each customer's own
    noise: float  # the variance of a measured fall

    @classmethod
    def of(
        cls, surveyed: Iteration, valves: list[Valve], segments: Segments, clock: float, readings: float
    ) -> "Belief":
        """The default method's posterior. A step will be made at `clock`, in s, and give so many `readings`."""
        trace, network, rng = surveyed.survey.problem.steps, surveyed.survey.problem.network, np.random.default_rng(0)
        tested = trace.segments if trace else Segments.between(network, [])
        stepped = with_steps(surveyed, tested, clock)
        sampler = stepped.last.sampler
        samples, _ = sample(sampler, stepped.last.best, SWEEPS, rng, silent, stretches=1)
        # Steps go after the likeliest number of leaks. Repeating one would never rule out a further, small one.
        counts = np.array([len(each.leak_slots) for each in samples])
        usual = np.bincount(counts, minlength=2)[1:].argmax() + 1
        leaks = clusters_of(sampler, [each for each in samples if len(each.leak_slots) in (0, usual)] or samples, rng)
        within = tested.piece_at(segments.link, segments.low + segments.share / 2)
        shares = np.array([np.bincount(stepped.piece, each.shares, len(tested.link))[within] for each in leaks])
        shares *= segments.share / tested.share[within].clip(1e-12)
        known = (
            dict(zip([one.id for one in trace.valves], stepped.weights(samples) @ stepped.passing, strict=True))
            if trace
            else {}
        )
        use, demand = stepped.night_use(segments, samples), network.nodes.mean_demand.clip(0)
        demand = demand * trace.steady if trace else demand
        lumps = segments.total_at_nodes((demand * use.sum() / max(demand.sum(), 1e-9)) ** 2)
        flow = np.array([each.flow * (each.shares @ stepped.at_night) for each in leaks])
        scatter = trace.scatter if trace else TAP * (use.sum() + flow[0])
        return cls(
            segments,
            network.links.length[segments.link] * segments.share,
            np.array(
                [
                    np.mean(counts > at) if np.mean(counts > 0) > 0.2 else each.probability
                    for at, each in enumerate(leaks)
                ]
            ),
            flow,
            shares / shares.sum(axis=1, keepdims=True),
            np.array([max(known.get(valve.id, priors.PASSING_RATE), HOLDS) for valve in valves]),
            use,
            priors.NIGHT_USE_SD[1] ** 2 * lumps,
            1.5 * scatter / readings + (priors.NIGHT_WANDER_SD * use.sum()) ** 2 / 2,
        )

    @property
    def by_segment(self) -> Floats:
        """(H, S)"""
        return np.array([np.bincount(self.segments.of_piece, row, len(self.segments)) for row in self.shares])

    def area(self, leak: int) -> Ints:
        """The pieces to sound."""
        return search_area(self.length, self.shares[leak])

    @property
    def search_lengths(self) -> Floats:
        """(H,) m"""
        return np.array([self.length[self.area(leak)].sum() for leak in range(len(self.flow))])

    def spread(self, use: Floats, lumps: Floats) -> Floats:
        """Of the fall, about what is expected, when this much use is cut off."""
        own = (priors.NIGHT_USE_SD[2] * use) ** 2 + lumps.clip(0) * (1 - use / self.use.sum()).clip(0)
        return np.asarray(np.sqrt(self.noise + own + (priors.STEP_FLOW_SD * self.flow[0]) ** 2))

    def bits(self, held: Floats, use: Floats, lumps: Floats, holding: Floats) -> Floats:
        """(H, n) that n steps would tell of where each leak is. They cut off these shares (H, n) of them.

        Each halves the main to search. A step whose valves pass is wasted if its use was large enough to be missed,
        and otherwise looks like a step with no leak. `holding` is the chance that they all hold.
        """
        held, spread = held.clip(0, 1), self.spread(use, lumps)
        usable = 1 - (1 - holding) * (2 * ndtr(use.clip(0) / (2 * spread)) - 1)
        # Each leak's fall must be told from those of larger ones, which are never known exactly.
        unsure = self.flow[:, None] ** 2 * held * (1 - held + SHARED_FLOW_SD**2)
        wrong = ndtr(-self.flow[:, None] / (2 * np.sqrt(spread**2 + (self.flow[:, None] < self.flow) @ unsure)))
        seen = wrong + (1 - 2 * wrong) * holding / usable
        doubt = held * _entropy(seen) + (1 - held) * _entropy(wrong)
        return np.asarray(usable * (_entropy(held * seen + (1 - held) * wrong) - doubt))

    def after(self, valves: list[int], inside: Mask, threshold: float, fell: bool) -> "Belief":
        """By Bayes' rule, if all that is known of a step is whether the fall was more than `threshold`."""
        use, is_in = self.use @ inside, inside[self.segments.of_piece]
        spread, holding = self.spread(use, self.lumps @ inside), np.prod(1 - self.passing[valves])
        quiet_alone, quiet_with = ndtr((threshold - use) / spread), ndtr((threshold - use - self.flow) / spread)
        shows = (self.probability * (self.shares @ is_in) * (1 - quiet_with)).clip(max=0.999)
        others_quiet = np.prod(1 - shows) / (1 - shows)

        def chance(quiet: Floats) -> Floats:
            falls = holding * (1 - quiet * others_quiet)
            return np.asarray(falls if fell else 1 - falls).clip(1e-6)

        shares = self.shares * np.where(is_in, chance(quiet_with)[:, None], chance(quiet_alone)[:, None])
        exists = self.probability * shares.sum(axis=1)
        overall = exists + (1 - self.probability) * chance(quiet_alone)
        passing = self.passing.copy()
        passing[valves] = HOLDS if fell else (passing[valves] / overall[0]).clip(max=0.9)
        return replace(self, probability=exists / overall, shares=shares / shares.sum(axis=1)[:, None], passing=passing)


def _entropy(chance: Floats) -> Floats:
    return np.asarray((entr(chance) + entr(1 - chance)) / np.log(2))
