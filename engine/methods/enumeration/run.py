"""Enumeration on a Problem."""

import numpy as np

from engine.arrays import Floats
from engine.errors import InputError
from engine.methods.enumeration.events import Events, ranked_events
from engine.methods.enumeration.settings import EnumerationSettings
from engine.methods.evidence import Axis, Table, TableValue
from engine.methods.problem import Problem
from engine.methods.published.answer import Answer, cells, result_of
from engine.methods.published.candidates import Candidates
from engine.methods.published.comparison import Comparison
from engine.methods.published.screening import largest_leak_lps, screen, screening_note
from engine.methods.published.suspects import Suspect, flow_range, in_step_with
from engine.methods.result import Result
from engine.progress import Progress, part_of
from engine.units import LITRE

EVENTS_SHOWN = 25
EVENTS_IN_AREAS = 20_000
NORMAL_DECILES = np.array([-1.645, -1.036, -0.674, -0.385, -0.126, 0.126, 0.385, 0.674, 1.036, 1.645])


def run(problem: Problem, settings: EnumerationSettings, rng: np.random.Generator, progress: Progress) -> Result:
    comparison, screening = screen(problem, settings, "pipe", settings.leaks, part_of(progress, 0, 0.5))
    size = len(screening.best)
    if size < (settings.leaks or 0):
        raise InputError(f"The candidates and their regions' leak counts allow no set of {settings.leaks} leaks.")
    largest = largest_leak_lps(settings.largest_leak_lps, screening)
    kept = np.sort(screening.ranking[: settings.most_pipes])
    candidates, start = screening.candidates.take(kept).up_to(largest * LITRE), np.searchsorted(kept, screening.best)
    prior = candidates.prior if settings.prior == "zone" else np.ones(len(candidates))
    events = ranked_events(comparison, candidates, start, prior, settings.exact_events, part_of(progress, 0.5, 0.95))

    probability = events.probability
    holds_a_leak = np.bincount(events.sets.ravel(), np.repeat(probability, size), len(candidates))
    answer = Answer(
        method="enumeration",
        settings=settings.model_copy(update={"leaks": size, "largest_leak_lps": largest}),
        suspects=_suspects(comparison, candidates, events, probability),
        scores=np.minimum(holds_a_leak, 1),
        scores_label=f"Probability, given {size} leak{'s' * (size > 1)}",
        scores_are_probabilities=True,
        evidence=[_ranking(comparison, candidates, events, probability)],
        screening=screening_note(settings.most_pipes, screening.candidates, "enumeration"),
    )
    return result_of(comparison, candidates, answer)


def _suspects(comparison: Comparison, candidates: Candidates, events: Events, probability: Floats) -> list[Suspect]:
    top = events.leading(EVENTS_IN_AREAS)
    top = top[probability[top] > 1e-6 * probability[top[0]]]
    best, weights = events.sets[top[0]], probability[top] / probability[top].sum()
    slots = in_step_with(comparison, candidates, best, events.sets[top])
    places, flows = (np.take_along_axis(part[top], slots, axis=1) for part in (events.sets, events.flows))
    slope = candidates.signature[best]
    variance = np.diag(np.linalg.pinv(slope @ slope.T)) * events.misfit[top[0]] / max(events.readings - len(best), 1)
    suspects = []
    for slot, row in enumerate(best):
        # The paper keeps each event's best flow only. Its own doubt is added, from the curvature of the misfit.
        spread = flows[:, slot, None] + np.sqrt(variance[slot]) * NORMAL_DECILES
        spread = np.clip(spread, 0, candidates.high[places[:, slot], None]).ravel()
        suspects.append(
            Suspect(
                candidate=int(row),
                coefficient=float(flows[0, slot] / candidates.flow_per_coefficient[row]),
                shares=np.bincount(places[:, slot], weights, len(candidates)).astype(float),
                flow_range=flow_range(spread, np.repeat(weights, len(NORMAL_DECILES)), flows[0, slot]),
            )
        )
    return suspects


def _ranking(comparison: Comparison, candidates: Candidates, events: Events, probability: Floats) -> Table:
    top, size = events.leading(EVENTS_SHOWN), events.sets.shape[1]
    flows = comparison.effects(candidates.leaks_of_flow(events.sets[top], events.flows[top])).flow
    rows: list[list[TableValue]] = []
    for event, event_flows in zip(top, flows, strict=True):
        row: list[TableValue] = []
        for place, flow in zip(events.sets[event], cells(event_flows), strict=True):
            row += [candidates.ids[place], flow]
        rows.append([*row, *cells([probability[event], np.sqrt(events.misfit[event] / events.readings)])])
    columns = []
    for number in range(1, size + 1):
        suffix = f" {number}" * (size > 1)
        columns += [Axis(label=f"Pipe{suffix}", measure="pipe"), Axis(label=f"Flow{suffix}", measure="flow")]
    scope = "all" if size <= 2 else "the search's"
    return Table(
        key="events",
        title="Ranked leak events",
        caption=f"The best of {scope} {len(events.sets):,} events, of which {events.is_exact.sum():,} were solved "
        "exactly. The probabilities take it that there are just this many leaks, and that errors are independent.",
        columns=[*columns, Axis(label="Probability", measure="share"), Axis(label="Misfit (errors, RMS)")],
        rows=rows,
    )
