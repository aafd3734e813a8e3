"""The sampler with a step test's spells among its data. What went wrong on the night is summed out exactly."""

from dataclasses import dataclass
from functools import cached_property, lru_cache, partial
from weakref import proxy

import numpy as np

from engine.arrays import Floats, Ints, Mask
from engine.methods.bayes.causes import CLASSES, CauseKind
from engine.methods.bayes.odds import Conditional
from engine.methods.bayes.sampler import Choices, Posterior, Sample, Sampler
from engine.methods.bayes.step_rows import StepRows

MOST_LEAKS_TRIED = 3  # when an account is first weighed
REMEMBERED = 48  # conditionals


class AccountSampler(Sampler):
    """Given one account of what went wrong: the survey's sampler, with rows for the spells."""

    def __init__(self, survey: Sampler, rows: StepRows, segment: Ints, at_night: Floats) -> None:
        """Each cause lies in a `segment` (C,), and draws `at_night` (C,) times its amount."""
        vars(self).update(vars(survey))
        self._survey, self.rows = survey, rows
        self.white = (rows.whitener @ rows.fed)[:, segment] * at_night
        self._score = survey._score + rows.residual @ self.white
        self.information = survey.information + np.einsum("jc,jc->c", self.white, self.white)
        own = proxy(self)
        self._posterior = lru_cache(256)(partial(Sampler._posterior_of, own))
        self._overlap = lru_cache(32)(partial(AccountSampler._overlap_of, own))  # type: ignore[method-assign]

    def log_density(self, choices: Choices, temperature: float = 1.0) -> float:
        return self.rows.log_density / temperature + self._posterior(choices, temperature).log_posterior

    @cached_property
    def log_evidence(self) -> float:
        """Roughly, over all sets of causes: each further one is added to the best set so far."""
        chosen: Choices = ()
        terms = [self.rows.log_density]
        for count in range(1, MOST_LEAKS_TRIED + 1):
            options = self._conditional(chosen)
            terms.append(terms[-1] + options.log_total - np.log(count))
            if terms[-1] < terms[-2]:
                break
            cause = int(options.log_odds.argmax())
            chosen = (*chosen, cause * CLASSES + int(options.by_class[:, cause].argmax()))
        return float(np.logaddexp.reduce(terms))

    def _overlap_of(self, cause: int) -> Floats:
        return np.asarray(self._survey._overlap(cause) + self.white[:, cause] @ self.white)


@dataclass(frozen=True, eq=False)
class Mixture:
    """A Conditional that is the weighted sum of others. Most are only drawn from, so the rest is worked out late."""

    parts: list[Conditional]
    log_weights: Floats

    @cached_property
    def _log_totals(self) -> Floats:
        return self.log_weights + np.array([part.log_total for part in self.parts])

    @cached_property
    def log_total(self) -> float:
        return float(np.logaddexp.reduce(self._log_totals))

    @cached_property
    def log_odds(self) -> Floats:
        each = np.array([part.log_odds for part in self.parts]) + self.log_weights[:, None]
        highest = each.max(axis=0).clip(min=-1e300)
        with np.errstate(divide="ignore"):
            return np.asarray(highest + np.log(np.exp(each - highest).sum(axis=0)))

    @property
    def odds(self) -> Floats:
        scales = self.log_weights + np.array([part.scale for part in self.parts])
        return np.asarray(np.exp(scales - scales.max()) @ np.array([part.odds for part in self.parts]))

    def choice(self, quantile: float) -> int:
        edges = np.r_[0.0, np.cumsum(np.exp(self._log_totals - self.log_total))]
        reached = quantile * edges[-1]
        part = int(edges.searchsorted(reached, side="right")) - 1
        return self.parts[part].choice(min((reached - edges[part]) / (edges[part + 1] - edges[part]), 1 - 1e-12))

    def shares_among(self, causes: Mask) -> Floats:
        return Conditional.shares_among(self, causes)  # type: ignore[arg-type]


class StepSampler(Sampler):
    def __init__(self, survey: Sampler, accounts: list[AccountSampler], log_priors: Floats) -> None:
        """The likeliest account comes first, and stands for all where only the likeness of effects matters."""
        vars(self).update(vars(survey))
        self.accounts, self._log_priors, likeliest = accounts, log_priors, accounts[0]
        self.white = np.vstack([survey.white, likeliest.white])
        # Every leak raises the inflow alike. Only the rest of its effect can tell one hotspot's from another's.
        for kind in (CauseKind.STANDING_LEAK, CauseKind.LEAK, CauseKind.DAILY_DRAW):
            if (columns := self.causes.kind == kind).any():
                self.white[:, columns] -= self.white[:, columns].mean(axis=1, keepdims=True)
        self.residual = np.r_[survey.residual, likeliest.rows.residual]
        self._score, self.information = likeliest._score, likeliest.information
        own = proxy(self)
        self.conditional = lru_cache(REMEMBERED)(partial(StepSampler._mixture, own))  # type: ignore[arg-type]
        self._posterior = lru_cache(1024)(partial(StepSampler._likeliest_posterior, own))
        self._log_densities = lru_cache(1024)(partial(StepSampler._log_densities_of, own))

    def weights(self, choices: Choices, temperature: float = 1.0) -> Floats:
        """The chance of each account, given these causes."""
        each = self._log_densities(choices, temperature)
        return np.asarray(np.exp(each - np.logaddexp.reduce(each)))

    def draw(self, choices: Choices, rng: np.random.Generator, temperature: float = 1.0) -> Sample:
        account = self.accounts[rng.choice(len(self.accounts), p=self.weights(choices, temperature))]
        drawn = account.draw(choices, rng, temperature)
        return Sample(choices, drawn.amounts, self._posterior(choices, temperature).log_posterior, drawn.leak_slots)

    def _log_densities_of(self, choices: Choices, temperature: float) -> Floats:
        return self._log_priors + np.array([account.log_density(choices, temperature) for account in self.accounts])

    def _likeliest_posterior(self, choices: Choices, temperature: float) -> Posterior:
        each = self._log_densities(choices, temperature)
        best = self.accounts[int(each.argmax())]._posterior(choices, temperature)
        return best._replace(log_posterior=float(np.logaddexp.reduce(each)))

    def _mixture(self, others: Choices, temperature: float = 1.0) -> Mixture:
        each = self._log_densities(others, temperature)
        parts = [account._conditional(others, temperature) for account in self.accounts]
        return Mixture(parts, each - np.logaddexp.reduce(each))

    def _fetch_overlaps(self, cause: int, options: Conditional | None = None) -> None:
        """Each account fetches its own."""
