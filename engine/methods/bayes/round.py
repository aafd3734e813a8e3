"""One round: linearise at an estimate, learn the errors' sizes, and find the best explanation there."""

from dataclasses import dataclass, replace
from enum import Enum
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints
from engine.methods.bayes.causes import CLASSES, Causes, Kind
from engine.methods.bayes.chains import best_explanation
from engine.methods.bayes.covariance import Covariance, Sizes
from engine.methods.bayes.distrust import distrust, of_any_strength
from engine.methods.bayes.estimate import Estimate, Solved, Valve, solve
from engine.methods.bayes.leak_sites import Suspect, leak_at, leak_causes, mean_flows
from engine.methods.bayes.linear import Linear, linearise
from engine.methods.bayes.logger_shifts import logger_causes
from engine.methods.bayes.moves import following_the_meters, lasting_errors
from engine.methods.bayes.sampler import Choices, LeakCounts, Sampler
from engine.methods.bayes.sizes import learn_sizes
from engine.methods.bayes.survey import Survey
from engine.methods.bayes.terms import other_places, terms_of
from engine.methods.bayes.valves import kind_of, suspect_valves, valve_causes
from engine.methods.prior import missed_by, pipes_named

OVERSHOOT = 2.0  # chi-squared per value
VALVE_HINT = 14.0  # chi-squared that a valve must promise before it is solved exactly
VALVE_SHARE = 0.25  # of the misfit beyond the errors' sizes, so that a sloppy model is not blamed on a valve
VALVE_MATCH = 0.7  # and the share it must promise of whatever it would replace


class Stage(Enum):
    """Each is the share of the strongest leak's chi-squared that is counted as noise.

    While a strong leak's effect is only roughly known, what is left of it must not be taken for a second leak.
    """

    FIRST = 0.02  # effects are tangents
    SECOND = 0.001  # effects are exact, but errors and flows are still rough
    EXACT = 0.0


@dataclass(frozen=True, eq=False)
class Round:
    linear: Linear
    covariance: Covariance
    sampler: Sampler
    residual: Floats  # (G M,) with nothing taken out
    best: Choices

    @cached_property
    def amounts(self) -> Floats:
        return self.sampler.amounts(self.best)

    @property
    def chosen(self) -> Ints:
        return np.array(self.best, np.int64) // CLASSES

    @property
    def leak_slots(self) -> Ints:
        return np.flatnonzero(self.sampler.causes.kind[self.chosen] == Kind.LEAK)

    @property
    def has_valves(self) -> bool:
        return bool((self.sampler.causes.kind[self.chosen] >= Kind.VALVE).any())

    @property
    def unexplained(self) -> Floats:
        """(G M,) what is left to the errors."""
        return self.residual - self.amounts @ self.sampler.causes.effect[self.chosen]

    def log_odds_in_place_of(self, slot: int) -> Floats:
        return self.sampler.conditional(self.best[:slot] + self.best[slot + 1 :], 1.0).log_odds

    def log_chance_by_pipe(self, slot: int) -> Floats:
        """(L,) of the leak in this slot, given the other causes."""
        causes = self.sampler.causes
        is_leak, by_pipe = causes.kind == Kind.LEAK, np.full(len(self.covariance.survey.exponent), -np.inf)
        np.logaddexp.at(by_pipe, causes.element[is_leak], self.log_odds_in_place_of(slot)[is_leak])
        return by_pipe - np.logaddexp.reduce(by_pipe)


def first_round(survey: Survey, rng: np.random.Generator) -> Round:
    return next_round(survey, None, rng, Stage.FIRST)


def next_round(survey: Survey, last: Round | None, rng: np.random.Generator, stage: Stage = Stage.EXACT) -> Round:
    is_rough = stage is not Stage.EXACT
    estimate, suspects = _moved_to(survey, last) if last else (Estimate(), [])
    linear = linearise(survey, _solved_within_reason(survey, estimate, last))
    distrusted = distrust(survey, linear)
    tables = [of_any_strength(survey, leak_causes(survey, linear, suspects), distrusted)]
    if survey.settings.rival_explanations:
        tables += [logger_causes(survey, linear), valve_causes(survey, linear, list(estimate.valves))]
    causes = Causes.joined(tables)

    leaks = [causes.find(Kind.LEAK, leak.pipe, leak.position) for leak in estimate.leaks]
    valves = [causes.find(kind_of(valve), valve.link) for valve in estimate.valves]
    leak_effects = causes.effect[leaks] * mean_flows(survey, linear)[:, None]
    residual = linear.residual.ravel() + leak_effects.sum(axis=0) + causes.effect[valves].sum(axis=0)

    carried = _carried_over(last, causes) if last else ()
    chosen, classes = np.divmod(np.array(carried, np.int64), CLASSES)
    free = causes.effect[chosen].T * np.hypot(causes.mean, causes.spread)[chosen, classes]
    sizes = last.covariance.sizes if last else Sizes.starting(survey)
    terms = terms_of(survey, linear, leak_effects, distrusted, last is None)
    if last and not is_rough:
        terms += other_places(survey, linear, suspects, last.covariance, rng)
    covariance = Covariance(survey, linear.is_known, terms, sizes)
    learn_sizes(covariance, residual - causes.mean[chosen, classes] @ causes.effect[chosen], free, is_rough)
    strict = covariance.strict() if survey.settings.rival_explanations and is_rough else None
    covariance.settle()

    sampler = _sampler(survey, causes, covariance, residual)
    temperature = 1 + stage.value * sampler.strongest_leak
    this = Round(linear, covariance, sampler, residual, best_explanation(sampler, carried, rng, temperature))
    if not (survey.settings.rival_explanations and (is_rough or estimate.valves)):
        return this
    # A valve is too abrupt to be found once the errors have grown to cover it, so it is sought without that growth.
    rival = _with_valves(survey, this, strict or covariance, rng, temperature)
    return rival if rival.has_valves else this


def _solved_within_reason(survey: Survey, estimate: Estimate, last: Round | None) -> Solved:
    """The estimate's exact solution, with its errors drawn back towards the last ones if the step has overshot."""
    near = last.linear.solved if last else None
    solved = solve(survey, following_the_meters(survey, estimate, near), near)
    if last is None or near is None:
        return solved

    def misfit(solved: Solved) -> float:
        residual = survey.pool.mean(survey.pool.seen.values - solved.values)
        lost = np.count_nonzero(last.linear.is_known & np.isnan(residual))
        return float(np.sum(last.covariance.whiten(np.nan_to_num(residual).ravel()) ** 2)) + OVERSHOOT * lost

    reached = misfit(solved)
    for _ in range(2):
        if reached < OVERSHOOT * last.linear.is_known.sum():
            break
        halfway = {
            label: (values + near.estimate.errors.get(label, 0.0)) / 2 for label, values in estimate.errors.items()
        }
        estimate = replace(estimate, errors=halfway)
        shorter = solve(survey, following_the_meters(survey, estimate, near), near)
        if (nearer := misfit(shorter)) >= reached:
            break
        solved, reached = shorter, nearer
    return solved


def _sampler(survey: Survey, causes: Causes, covariance: Covariance, residual: Floats) -> Sampler:
    white = covariance.whiten(causes.effect.T)
    return Sampler(causes, white, covariance.whiten(residual), _leak_counts(survey), survey.threads)


def _with_valves(
    survey: Survey, this: Round, covariance: Covariance, rng: np.random.Generator, temperature: float
) -> Round:
    """Valves are sought in what the causes found leave over, and in place of each of them, and then of all."""
    effects = covariance.whiten(this.sampler.causes.effect[this.chosen].T * this.amounts)
    replaced = np.column_stack([np.zeros(len(effects)), effects, effects.sum(axis=1)])
    views = covariance.whiten(this.unexplained)[:, None] + replaced
    excess = np.sum(views[:, 0] ** 2) - this.linear.is_known.sum()
    needed = np.maximum(VALVE_MATCH * np.sum(replaced**2, axis=0) + VALVE_SHARE * excess, VALVE_HINT)
    suspects = suspect_valves(survey, this.linear, covariance, views, needed)
    if not suspects:
        return this
    causes = Causes.joined([this.sampler.causes, valve_causes(survey, this.linear, suspects)])
    sampler = _sampler(survey, causes, covariance, this.residual)
    return Round(
        this.linear, covariance, sampler, this.residual, best_explanation(sampler, this.best, rng, temperature)
    )


def _moved_to(survey: Survey, last: Round) -> tuple[Estimate, list[Suspect]]:
    """The last round's best explanation, and what it knew of each leak's place."""
    causes = last.sampler.causes
    leaks, valves, suspects = [], [], []
    for slot, (cause, amount) in enumerate(zip(last.chosen, last.amounts, strict=True)):
        element = int(causes.element[cause])
        if causes.kind[cause] == Kind.LEAK:
            flow = max(float(amount), 0.02 * survey.typical_leak)
            leaks.append(leak_at(survey, last.linear, element, float(causes.position[cause]), flow))
            log_chance = last.log_chance_by_pipe(slot)
            suspects.append(Suspect(log_chance, last.covariance, not last.linear.solved.estimate.leaks))
        elif causes.kind[cause] >= Kind.VALVE:
            valves.append(Valve(element, in_baseline=causes.kind[cause] == Kind.VALVE))
    errors = lasting_errors(survey, last.covariance.explain(last.unexplained), last.linear.solved.estimate.errors)
    return Estimate(errors, tuple(leaks), tuple(valves)), suspects


def _carried_over(last: Round, causes: Causes) -> Choices:
    before = last.sampler.causes
    found = [
        causes.find(Kind(before.kind[cause]), before.element[cause], before.position[cause], before.strength[cause])
        for cause in last.chosen
    ]
    pairs = zip(found, last.best, strict=True)
    choices = [cause * CLASSES + choice % CLASSES for cause, choice in pairs]
    return tuple(sorted(choice for choice in choices if causes.rate.ravel()[choice] > 0))


def _leak_counts(survey: Survey) -> LeakCounts:
    network, knowledge, prior = survey.problem.network, survey.problem.knowledge, survey.problem.pipe_prior
    limits = [
        (np.isin(np.arange(len(prior)), pipes_named(network, region.pipes, region.name)), region.max_leaks)
        for region in knowledge.regions
        if region.max_leaks
    ]
    # Searches that found nothing make any leak less likely, not only a leak on the pipes searched.
    escaped = 1 / np.sum(prior / np.maximum(missed_by(network, knowledge.searches), 1e-9))
    chance = survey.settings.leak_chance
    return LeakCounts(chance * escaped / (chance * escaped + 1 - chance), survey.settings.most_leaks, limits)
