"""One iteration: linearise at an estimate, learn the errors' sizes, and find the best explanation there."""

from dataclasses import dataclass
from enum import Enum
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints
from engine.methods.bayes.causes import CLASSES, CauseKind, Causes
from engine.methods.bayes.chains import best_explanation
from engine.methods.bayes.covariance import Covariance, Variances
from engine.methods.bayes.estimate import Estimate, SwitchedValve, solve
from engine.methods.bayes.gauss_newton import stepped_errors
from engine.methods.bayes.leak_sites import LeakPosterior, leak_at, leak_causes, mean_flows
from engine.methods.bayes.linear import Linear, linearise
from engine.methods.bayes.logger_shifts import logger_causes
from engine.methods.bayes.priors import PIPE_RESISTANCE, REPAIR_SCALE
from engine.methods.bayes.sampler import Choices, LeakCounts, Sampler
from engine.methods.bayes.survey import Survey
from engine.methods.bayes.terms import discrepancy, heavy_tails, leak_terms, model_terms, principal_components
from engine.methods.bayes.valves import kind_of, suspect_valves, valve_causes
from engine.methods.bayes.variances import estimate_variances
from engine.methods.prior import missed_by, pipes_named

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
class Iteration:
    linear: Linear
    covariance: Covariance
    sampler: Sampler
    residual: Floats  # (G M,) with nothing taken out
    best: Choices

    @cached_property
    def amounts(self) -> Floats:
        return self.sampler.amounts(self.best)

    @property
    def survey(self) -> Survey:
        return self.covariance.survey

    @property
    def chosen(self) -> Ints:
        return np.array(self.best, np.int64) // CLASSES

    @property
    def leak_slots(self) -> Ints:
        return np.flatnonzero(self.sampler.causes.is_leak[self.chosen])

    @property
    def has_valves(self) -> bool:
        return bool((self.sampler.causes.kind[self.chosen] >= CauseKind.VALVE).any())

    @property
    def unexplained(self) -> Floats:
        """(G M,) what is left to the errors."""
        return self.residual - self.amounts @ self.sampler.causes.effect[self.chosen]

    def log_odds_in_place_of(self, slot: int) -> Floats:
        return self.sampler.conditional(self.best[:slot] + self.best[slot + 1 :], 1.0).log_odds

    def log_chance_by_pipe(self, slot: int) -> Floats:
        """(L,) of the leak in this slot, given the other causes."""
        causes = self.sampler.causes
        is_leak, by_pipe = causes.is_leak, np.full(len(self.survey.exponent), -np.inf)
        np.logaddexp.at(by_pipe, causes.element[is_leak], self.log_odds_in_place_of(slot)[is_leak])
        return by_pipe - np.logaddexp.reduce(by_pipe)


def first_iteration(survey: Survey, start: Estimate, rng: np.random.Generator) -> Iteration:
    return _iteration(survey, linearise(survey, solve(survey, start)), [], None, rng, Stage.FIRST)


def next_iteration(survey: Survey, last: Iteration, rng: np.random.Generator, stage: Stage = Stage.EXACT) -> Iteration:
    estimate, posteriors = _moved_to(survey, last)
    linear = linearise(survey, solve(survey, estimate, last.linear.solved))
    return _iteration(survey, linear, posteriors, last, rng, stage)


def _iteration(
    survey: Survey,
    linear: Linear,
    posteriors: list[LeakPosterior],
    last: Iteration | None,
    rng: np.random.Generator,
    stage: Stage,
) -> Iteration:
    estimate, has_rivals, is_rough = linear.solved.estimate, survey.settings.rival_explanations, stage != Stage.EXACT
    tables = leak_causes(survey, linear, posteriors)
    if has_rivals:
        tables += [logger_causes(survey, linear), valve_causes(survey, linear, list(estimate.valves))]
    causes = Causes.joined(tables)

    leaks = [causes.find(leak.kind, leak.pipe, leak.position) for leak in estimate.leaks]
    valves = [causes.find(kind_of(valve), valve.link) for valve in estimate.valves]
    leak_effects = causes.effect[leaks] * mean_flows(survey, linear)[:, None]
    residual = linear.residual.ravel() + leak_effects.sum(axis=0) + causes.effect[valves].sum(axis=0)

    variances = last.covariance.variances if last else Variances.starting(survey)
    tails = heavy_tails(survey, linear, variances)
    # What the first leak leaves unexplained is likelier another leak than error only where the model has proved sound.
    is_sound = variances.size(survey, PIPE_RESISTANCE) <= REPAIR_SCALE and not survey.has_gross_errors
    may_be_more = stage == Stage.SECOND and bool(leaks) and is_sound and not survey.pool.is_survey.all()
    terms = model_terms(survey, linear, tails, with_stand_in=last is None or may_be_more)
    if leaks:
        terms += leak_terms(survey, linear, variances, leak_effects)
        terms.append(discrepancy(survey, linear, variances, tails, [each.log_chance for each in posteriors]))
    # They can hide a daily draw, so one that is hinted at and still not found is sought once without them.
    if last and (is_rough or leaks or survey.daily_shape is None):
        terms += principal_components(survey, linear)
    covariance, carried = Covariance(survey, linear.is_known, terms, variances), _carried_over(last, causes)
    chosen, classes = np.divmod(np.array(carried, np.int64), CLASSES)
    free = causes.effect[chosen].T * np.hypot(causes.mean, causes.spread)[chosen, classes]
    estimate_variances(covariance, residual - causes.mean[chosen, classes] @ causes.effect[chosen], free, is_rough)
    seeks_valves = has_rivals and (is_rough or bool(estimate.valves))
    # A valve is too abrupt to be found once the errors have grown to cover it, so it is sought without that growth.
    strict = covariance.strict() if seeks_valves and stage == Stage.SECOND else None
    covariance.settle()

    sampler = _sampler(survey, causes, covariance, residual)
    temperature = 1 + stage.value * sampler.leak_strength.max()
    this = Iteration(linear, covariance, sampler, residual, best_explanation(sampler, carried, rng, temperature))
    if not seeks_valves:
        return this
    rival = _with_valves(survey, this, strict or covariance, rng, temperature)
    return rival if rival.has_valves else this


def _sampler(survey: Survey, causes: Causes, covariance: Covariance, residual: Floats) -> Sampler:
    white = covariance.whiten(causes.effect.T)
    return Sampler(causes, white, covariance.whiten(residual), _leak_counts(survey), survey.threads)


def _with_valves(
    survey: Survey, this: Iteration, covariance: Covariance, rng: np.random.Generator, temperature: float
) -> Iteration:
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
    return Iteration(
        this.linear, covariance, sampler, this.residual, best_explanation(sampler, this.best, rng, temperature)
    )


def _moved_to(survey: Survey, last: Iteration) -> tuple[Estimate, list[LeakPosterior]]:
    """The last iteration's best explanation, and what it knew of each leak's place."""
    causes = last.sampler.causes
    leaks, valves, posteriors = [], [], []
    for slot, (cause, amount) in enumerate(zip(last.chosen, last.amounts, strict=True)):
        element = int(causes.element[cause])
        if causes.is_leak[cause]:
            flow = max(float(amount), 0.02 * survey.typical_leak)
            leaks.append(leak_at(survey, last.linear, element, causes.position[cause], flow, causes.kind[cause]))
            log_chance = last.log_chance_by_pipe(slot)
            posteriors.append(LeakPosterior(log_chance, last.covariance, not last.linear.solved.estimate.leaks))
        elif causes.kind[cause] >= CauseKind.VALVE:
            valves.append(SwitchedValve(element, in_baseline=causes.kind[cause] == CauseKind.VALVE))
    errors = stepped_errors(survey, last.covariance.explain(last.unexplained), last.linear.solved.estimate.errors)
    return Estimate(errors, tuple(leaks), tuple(valves)), posteriors


def _carried_over(last: Iteration | None, causes: Causes) -> Choices:
    if last is None:
        return ()
    before = last.sampler.causes
    found = [
        causes.find(CauseKind(before.kind[cause]), before.element[cause], before.position[cause])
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
