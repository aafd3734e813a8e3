"""Settings of SCEM-UA. Coefficients are K of Q = K p^N in L/s and m, by node ID."""

from typing import Literal, Self

from pydantic import NonNegativeFloat, PositiveFloat, model_validator

from engine.methods.published.settings import SizedLeakSettings
from engine.methods.settings import setting


class ScemSettings(SizedLeakSettings):
    most_nodes: int = setting(
        12, "Most nodes", "Only this many of the likeliest places are sized.", advanced=False, ge=1, le=60
    )
    threshold_lps: float | None = setting(
        None,
        "Leak worth finding (L/s)",
        "Each node gets the probability that its leak exceeds this. Empty takes a tenth of the largest leak.",
        advanced=False,
        gt=0,
    )
    likelihood: Literal["automatic", "error-integrated-out", "stated-error"] = setting(
        "automatic",
        "Likelihood",
        "Learn the errors' overall size, or hold it as stated. Automatic learns it if readings outnumber nodes.",
    )
    gamma: float = setting(
        0.0, "Residual shape γ", "0 is normal, 1 double exponential, and towards -1 uniform.", ge=-0.95, le=1
    )
    lower_bound: dict[str, NonNegativeFloat] = setting({}, "Least K by node", "In L/s at 1 m. Other nodes have 0.")
    upper_bound: dict[str, PositiveFloat] = setting(
        {}, "Largest K by node", "In L/s at 1 m. Other nodes go up to the largest leak."
    )
    prior_mean: dict[str, NonNegativeFloat] = setting(
        {}, "Prior mean of K by node", "In L/s at 1 m, for a Gaussian prior. Other nodes have a uniform one."
    )
    prior_deviation: dict[str, PositiveFloat] = setting(
        {}, "Prior deviation of K by node", "The standard deviation that goes with each prior mean."
    )
    complexes: int = setting(8, "Complexes q", "Each has a chain of its own.", ge=2, le=200)
    points_per_complex: int | None = setting(
        None, "Points per complex m", "Empty takes four for each node, and at least 20.", ge=3, le=2000
    )
    steps_between_shuffles: int | None = setting(None, "Steps between shuffles L", "Empty takes m / 10.", ge=1, le=2000)
    jump_rate: float | None = setting(None, "Jump rate", "Scales the proposals. Empty takes 2.4 / √n.", gt=0, le=10)
    likelihood_ratio: float = setting(
        1e6, "Threshold T", "A chain this much less probable than its complex jumps to the complex's middle.", gt=1
    )
    replacement: Literal["corrected", "published"] = setting(
        "corrected", "After burn-in", "The published rule does not keep detailed balance. Choose it only to compare."
    )
    most_draws: int = setting(60_000, "Most draws", "Of one run, converged or not.", ge=100, le=5_000_000)
    kept_draws: int = setting(
        1000, "Draws kept", "The chains must stay converged for L times this many.", ge=50, le=100_000
    )
    runs: int = setting(1, "Repeated runs", "Each has its own random start. Their draws are pooled.", ge=1, le=100)

    @model_validator(mode="after")
    def _priors_are_whole(self) -> Self:
        if lonely := set(self.prior_mean) ^ set(self.prior_deviation):
            raise ValueError(f"A Gaussian prior needs both a mean and a deviation: {', '.join(sorted(lonely))}.")
        return self
