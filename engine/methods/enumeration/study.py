"""How much error a zone's loggers can bear: the study of Poulakis et al. (2003, section 3.2), for any model.

Each trial perturbs the model uniformly, adds a leak, and enumerates single leaks in the unperturbed model.
There is no baseline, so the whole of the model's error is in the residual.
"""

from dataclasses import replace
from typing import Annotated, Literal, get_args

import numpy as np
from pydantic import Field

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.hydraulics.leaks import Leaks
from engine.hydraulics.schedule import typical_day
from engine.hydraulics.sensors import Sensors
from engine.hydraulics.snapshots import Snapshots
from engine.messages import StoredText, message
from engine.methods.evidence import Axis, Chart, Record, Series, TableValue
from engine.methods.published.candidates import Candidates, candidates_of, with_exact_signatures
from engine.methods.published.comparison import Comparison
from engine.methods.published.flows import LinearFit
from engine.methods.published.settings import PublishedSettings
from engine.methods.published.steady import steady_problem
from engine.network.distance import Mains
from engine.network.model import Network
from engine.progress import Progress, part_of, silent

ErrorKind = Literal["roughness", "demand", "measurement"]
Bounds = tuple[Annotated[float, Field(ge=0, lt=1)], ...]
NEAR = 300.0  # m along the mains
SNAPSHOTS = 4
LARGEST_FIT = 5  # times the true flow


class ErrorBounds(Record):
    """Bounds of the uniform errors, as shares: the paper's a, b and c."""

    roughness: Bounds = (0.0, 0.02, 0.05, 0.1, 0.2, 0.4)  # of each pipe's roughness coefficient
    demand: Bounds = (0.0, 0.02, 0.05, 0.1, 0.25, 0.5)  # of each junction's demand
    measurement: Bounds = (0.0, 0.0002, 0.001, 0.005, 0.02, 0.05)  # of each pressure and flow


class StudyRow(Record):
    error: ErrorKind
    level: float
    trials: int  # those whose hydraulics converged
    exact: float  # share in which the true pipe ranks first
    near: float  # share in which the first is within 300 m of it, or touches it
    flow_error: float  # median, as a share of the true flow


class ErrorStudy(Record):
    rows: list[StudyRow]
    warnings: list[StoredText] = []

    @property
    def breakdown(self) -> dict[ErrorKind, float | None]:
        """For each kind of error, the first level at which under half the leaks are found nearby."""
        kinds = dict.fromkeys(row.error for row in self.rows)
        failing = [row for row in self.rows if row.near < 0.5]
        return {kind: min((row.level for row in failing if row.error == kind), default=None) for kind in kinds}

    def chart(self) -> Chart:
        size, found = Axis(label="Error, up to", measure="share"), Axis(label="Leaks found", measure="share")
        series = []
        for kind in self.breakdown:
            rows = [row for row in self.rows if row.error == kind]
            levels: list[TableValue] = [row.level for row in rows]
            series.append(Series(name="Nearby", x=levels, y=[row.near for row in rows], panel=kind.capitalize()))
            series.append(Series(name="On the pipe", x=levels, y=[row.exact for row in rows], panel=kind.capitalize()))
        return Chart(key="error-study", title="Success as errors grow", x=size, y=found, series=series)


def error_study(
    network: Network,
    sensors: Sensors,
    flow: float,
    *,
    pipes: Ints | None = None,
    snapshots: Snapshots | None = None,
    levels: ErrorBounds | None = None,
    trials: int = 40,
    seed: int = 0,
    progress: Progress = silent,
) -> ErrorStudy:
    """For a leak of `flow` m3/s on pipes drawn from `pipes`, by default all. Every level meets the same draws."""
    if not len(sensors) or flow <= 0 or trials < 1:
        raise InputError("The study needs at least one logger, a leak flow above zero and at least one trial.")
    problem = steady_problem(network, typical_day(network, SNAPSHOTS) if snapshots is None else snapshots, sensors)
    settings = PublishedSettings(snapshots=min(len(problem.observations.times), 96), demand="model")
    comparison = Comparison(problem, settings)
    candidates = candidates_of(comparison, "pipe", [], 0.0).up_to(LARGEST_FIT * flow)
    every = np.arange(len(candidates))
    candidates = with_exact_signatures(
        comparison, candidates, every, np.full(len(every), flow), part_of(progress, 0, 0.2)
    )
    leaking = np.random.default_rng(seed).choice(candidates.element if pipes is None else pipes, trials)
    mains = Mains(network)
    is_near = (np.minimum(mains.from_pipes(leaking), network.mains_length) <= NEAR) | mains.neighbours[
        leaking
    ].toarray()

    cases = [(kind, level) for kind in get_args(ErrorKind) for level in getattr(levels or ErrorBounds(), kind)]
    rows, failed = [], 0
    for number, (kind, level) in enumerate(cases):
        outcomes = []
        for trial, pipe in enumerate(leaking):
            progress(0.2 + 0.8 * (number + trial / trials) / len(cases), f"Errors in {kind} of {100 * level:g}%")
            target = _residual(comparison, pipe, flow, kind, level, np.random.default_rng([seed, trial]))
            if np.isfinite(target).all():
                found, size = _most_probable(candidates, target)
                outcomes.append([found == pipe, is_near[trial, found], abs(size / flow - 1)])
        failed += trials - len(outcomes)
        if outcomes:
            (exact, near, _), (_, _, miss) = np.mean(outcomes, axis=0), np.median(outcomes, axis=0)
            figures = {"exact": exact, "near": near, "flow_error": miss}
            rows.append(StudyRow(error=kind, level=level, trials=len(outcomes), **figures))
    failed += comparison.failures
    return ErrorStudy(rows=rows, warnings=[message("trials-unsolved", count=failed)] * bool(failed))


def _residual(
    comparison: Comparison, pipe: int, flow: float, kind: str, level: float, rng: np.random.Generator
) -> Floats:
    network, base, sensors = comparison.network, comparison.base, comparison.sensors

    def factors(name: ErrorKind, shape: int | tuple[int, ...]) -> Floats:
        return 1 + rng.uniform(-1, 1, shape) * (level if kind == name else 0)

    snapshots = replace(base.snapshots, demand=base.snapshots.demand * factors("demand", len(network.nodes)))
    roughness = network.links.roughness * factors("roughness", len(network.links))
    truth = comparison.problem.solver.solve(snapshots, Leaks.on_pipes(pipe, flow, 0.0), roughness, base)
    values = np.where(truth.converged[:, None], sensors.read(truth.head, truth.flow), np.nan)
    logged = sensors.read(truth.head - network.nodes.elevation, truth.flow)
    values += logged * (factors("measurement", values.shape) - 1)
    return comparison.scaled(values - comparison.residuals.modelled[comparison.rows])


def _most_probable(candidates: Candidates, target: Floats) -> tuple[int, float]:
    fit = LinearFit(candidates.signature, target, candidates.low, candidates.high)
    flows, misfit = fit.of(np.arange(len(candidates))[:, None])
    return int(candidates.element[misfit.argmin()]), float(flows[misfit.argmin(), 0])
