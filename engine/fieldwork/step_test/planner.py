"""From all that is known of a zone to the next step, or to a branching plan of several."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from threadpoolctl import threadpool_limits

from engine.arrays import Floats, Mask
from engine.errors import Fault, InputError
from engine.fieldwork.step_test.assets import customers_in, model_valves
from engine.fieldwork.step_test.belief import Belief
from engine.fieldwork.step_test.choice import Choice, best_choices
from engine.fieldwork.step_test.cuts import Cuts
from engine.fieldwork.step_test.plan import Step, StepPlan, StepRules, Stop, StopReason
from engine.fieldwork.step_test.safety import Hydraulics
from engine.fieldwork.step_test.street import Street
from engine.messages import message
from engine.methods.bayes.inference import infer
from engine.methods.bayes.settings import BayesSettings
from engine.methods.knowledge import Knowledge, Valve
from engine.methods.locate import build_problem
from engine.methods.screening import screened
from engine.methods.steps.meter import SLOW_LOGGING, inflow_of
from engine.methods.steps.timeline import SAME_TEST, Timeline, segments_of, valves_of
from engine.network.model import Network, NodeKind
from engine.network.segments import Segments
from engine.progress import Progress, part_of, silent
from engine.readings.model import Readings
from engine.stored import checked
from engine.uncertainty.likelihood import POSSIBLE
from engine.units import DAY, HOUR

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

# A step is worth making while it saves more sounding than a crew could do in the same time.
STEP_COST, VALVE_COST = 60.0, 15.0  # m
NIGHT_OF_SOUNDING = 2000.0  # m
WALK_COST = 0.01 / 1000  # bits for each m
DISCOLOURING_COST = 0.02  # bits
WEAK_STEP = 0.2  # its chance of holding the leak, where a half is best
MOST_CHECKED = 60  # steps, by hydraulics


def next_step(
    network: Network,
    readings: Readings,
    baseline: Readings | None = None,
    *,
    knowledge: Knowledge | None = None,
    valves: Sequence[Valve | str] | None = None,
    rules: StepRules | None = None,
    customers: "Sequence[GeoDataFrame]" = (),
    settings: Mapping[str, Any] | None = None,
    steps: int = 1,
    is_new_night: bool = False,
    progress: Progress = silent,
) -> StepPlan:
    """The valves to shut next, out of `valves` or else the model's own. With more `steps`, what follows each outcome.

    Minutes off supply count from the start of the last test, unless `is_new_night` or the readings show it to be over.
    """
    knowledge, rules = knowledge or Knowledge(), rules or StepRules()
    offered = (
        model_valves(network) if valves is None else [Valve(id=one) if isinstance(one, str) else one for one in valves]
    )
    if not offered:
        raise InputError(
            f"{network.name} has no line valves. Add a GIS layer of valves, or name the pipes that have one."
        )
    every = valves_of([*offered, *knowledge.operations])
    _check(network, every, rules)
    segments = segments_of(network, every)
    timeline = Timeline.of(knowledge.operations, every, segments.is_open)
    problem, _ = screened(build_problem(network, readings, baseline, knowledge))

    inflow = inflow_of(network, readings, knowledge.meter_readings)
    if not np.isfinite(problem.observations.consumption).any() and (network.nodes.kind != NodeKind.JUNCTION).sum() > 1:
        raise InputError(
            "A step test needs a flow meter on every inlet and tank, or a fall in the inflow cannot be seen."
        )
    now = max([*inflow.seconds[-1:].tolist(), *timeline.changes[-1:].tolist()], default=0)
    is_under_way = bool(timeline.tests) and now - timeline.changes[-1] < SAME_TEST and not is_new_night
    first, last = (time.hour for time in knowledge.night)
    hours = (np.arange(24) - first) % 24 < max((last - first) % 24, 1)
    clock = now if is_under_way else (first + hours.sum() // 2) * HOUR
    hours[clock % DAY // HOUR] = True
    interval = float(np.median(np.diff(inflow.seconds[-6:]))) if len(inflow.seconds) > 1 else np.inf
    is_slow = interval > SLOW_LOGGING
    count = 2.0 if is_slow else 0.8 * rules.step_minutes
    with threadpool_limits(1, "blas"):
        surveyed = infer(problem, checked(BayesSettings, dict(settings or {})), part_of(progress, 0.0, 0.6)).last
        belief = Belief.of(surveyed, every, segments, clock, count)
        progress(0.6, "Choosing the valves")
        usable = {valve.id for valve in offered} - set(rules.untouchable)
        street = Street(problem.network, every, segments, rules, customers_in(network, customers), inflow.inside)
        links, is_open = [network.links.index[valve.link] for valve in every], timeline.is_open[-1]
        worth = belief.by_segment[0][segments.sides].sum(axis=1)
        cuts = Cuts.of(segments, is_open, np.array([one.id in usable for one in every]), rules.most_valves, worth)
        hydraulics = Hydraulics(surveyed.linear.solved, segments, links, hours, belief.use.sum(), street.has_customers)
        is_spent = is_under_way or not timeline.is_normal[-1]
        minutes = _minutes_off(segments, timeline, now) if is_spent else np.zeros(len(segments))
        last_turned = np.flatnonzero(timeline.is_open[-2] != is_open)[:1].tolist() if is_under_way else []
        is_guessed = bool(network.built) and not any(one.quantity in ("pressure", "head") for one in readings.channels)
        planner = _Planner(street, cuts, hydraulics, is_open, is_guessed)
        first_step = planner.step(belief, minutes, last_turned, steps if timeline.is_normal[-1] else 1, steps > 1)

    warnings = [*readings.warnings, *(problem.steps.warnings if problem.steps is not None else ())]
    if is_guessed:
        warnings.append(message("step-pressure-unknown"))
    if is_slow and np.isfinite(interval) and not is_under_way:
        warnings.append(message("slow-meter", minutes=interval / 60, step=rules.step_minutes))
    chance = first_step.chance / belief.probability[0] if isinstance(first_step, Step) else 1.0
    if chance < WEAK_STEP and belief.search_lengths[0] > NIGHT_OF_SOUNDING:
        warnings.append(message("weak-steps", chance=chance))
    return StepPlan(
        next=first_step,
        leak_probability=min(belief.probability[0], 0.995),
        search_length=belief.search_lengths[0],
        customers_are_estimated=not len(customers),
        put_back=[every[at].id for at in np.flatnonzero(is_open != segments.is_open)],
        warnings=warnings,
    )


def _check(network: Network, valves: list[Valve], rules: StepRules) -> None:
    """A misspelt ID would protect nothing."""
    known = {valve.id for valve in valves} | set(network.links.ids)
    faults = [
        Fault(f"There is no valve {name!r}.", place="valves not to be touched")
        for name in rules.untouchable
        if name not in known
    ]
    faults += [
        Fault(f"{network.name} has no node {name!r}.", place="critical customers")
        for name in rules.critical_nodes
        if name not in network.nodes.index
    ]
    if faults:
        raise InputError(faults)


def _minutes_off(segments: Segments, timeline: Timeline, now: int) -> Floats:
    """(S,) since the last test began."""
    lasted = np.diff(np.r_[timeline.changes, now].clip(min=timeline.tests[-1][0])) / 60
    return np.asarray(lasted @ np.array([segments.cut_off(is_open) for is_open in timeline.is_open[1:]]))


@dataclass(frozen=True, eq=False)
class _Planner:
    street: Street
    cuts: Cuts
    hydraulics: Hydraulics
    is_open: Mask  # (V,) now
    is_pressure_guessed: bool  # as in a model built with no pressure logger

    def step(self, belief: Belief, minutes: Floats, crew_at: list[int], steps: int, branches: bool) -> Step | Stop:
        """`minutes` (S,) have been spent off supply. `crew_at` ends with the valve last turned."""
        street, rules, segments = self.street, self.street.rules, self.street.segments
        if not steps:
            return self._stop(belief, "more")
        is_off = segments.cut_off(self.is_open)
        is_barred = street.is_barred | ((minutes + rules.step_minutes > rules.most_minutes) & (street.customers > 0))
        room = (np.inf if rules.most_customers is None else rules.most_customers) - float(street.customers @ is_off)
        if (is_barred & is_off).any() or room < 0:
            return self._stop(belief, "reopen")
        choices = best_choices(belief, self.cuts, street.customers, is_barred, room, rules.most_valves)
        at_stake = belief.probability * belief.search_lengths
        worth = [one for one in choices if at_stake @ (1 - 2**-one.bits) > STEP_COST + VALVE_COST * len(one.valves)]
        if not (found := self._safest(belief, worth, crew_at, is_barred, room)):
            is_narrow = at_stake.max() <= NIGHT_OF_SOUNDING and not worth
            other: StopReason = "reopen" if is_off.any() else "no-step"
            return self._stop(
                belief,
                "no-leak" if belief.probability[0] < POSSIBLE and is_narrow else "narrow" if is_narrow else other,
            )
        step, route, inside = found
        if not branches or is_off.any():
            return step
        spent = minutes + inside * rules.step_minutes
        then = {
            name: self.step(belief.after(route, inside, step.threshold, fell), spent, route[:1], steps - 1, True)
            for name, fell in (("if_fell", True), ("if_not", False))
        }
        return step.model_copy(update=then)

    def _safest(
        self, belief: Belief, choices: list[Choice], crew_at: list[int], is_barred: Mask, room: float
    ) -> tuple[Step, list[int], Mask] | None:
        """The best that is safe, once walking and discoloured water are counted against it."""
        street, segments = self.street, self.street.segments
        walks = {one: street.walk(one.valves, crew_at) for one in choices}
        scores = {one: one.score - WALK_COST * walks[one][1] for one in choices}
        best, best_score, was_off = None, -np.inf, segments.cut_off(self.is_open)
        for choice in sorted(choices, key=lambda one: -scores[one])[:MOST_CHECKED]:
            if scores[choice] <= best_score:
                break
            route = walks[choice][0]
            states = np.tile(self.is_open, (len(route), 1))
            states[:, route] = ~np.tri(len(route), dtype=bool)
            inside = segments.cut_off(states[-1]) & ~was_off  # a cut takes no account of one-way links
            if (inside & is_barred).any() or street.customers @ inside > room + 1e-6:
                continue
            outcome = self.hydraulics.check(states, belief.shares, belief.flow, street.rules.least_pressure)
            if outcome and (score := scores[choice] - DISCOLOURING_COST * len(outcome.warnings)) > best_score:
                is_in, use = inside[segments.of_piece], belief.use @ inside
                chances = belief.probability * (belief.shares @ is_in)
                share = float(street.customers @ (inside | was_off) / max(street.customers.sum(), 1e-9))
                step = Step(
                    shut=[street.valves[at] for at in route],
                    minutes=street.rules.step_minutes,
                    fall_without_leak=use,
                    fall_with_leak=use + belief.flow[chances.argmax()],
                    chance=1 - np.prod(1 - chances),
                    pipes=street.pipes(is_in & (segments.share > 0)),
                    length=belief.length @ is_in,
                    customers=round(float(street.customers @ inside)),
                    customer_share=share,
                    lowest_pressure=None if self.is_pressure_guessed else outcome.lowest_pressure,
                    warnings=outcome.warnings,
                )
                if step.cuts_off_half:
                    step = step.model_copy(update={"warnings": [message("half-off", share=share), *step.warnings]})
                best, best_score = (step, route, inside), score
        return best

    def _stop(self, belief: Belief, reason: StopReason) -> Stop:
        """A further leak that the steps have not narrowed would swamp the area of the one that they have."""
        lengths, others = belief.search_lengths, np.flatnonzero(belief.probability[1:] >= POSSIBLE) + 1
        is_placed = lengths[others] <= max(lengths[0], NIGHT_OF_SOUNDING)
        pieces = np.concatenate([belief.area(leak) for leak in (0, *others[is_placed].tolist())])
        return Stop(
            reason=reason,
            pipes=self.street.pipes(pieces),
            length=belief.length[np.unique(pieces)].sum(),
            may_be_another=not is_placed.all(),
        )
