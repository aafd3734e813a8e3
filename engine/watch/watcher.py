"""The daily step: compare the day with the model, explain what is left, and learn from it."""

from datetime import date, datetime, time
from functools import cached_property

import numpy as np

from engine.arrays import Floats, Ints, Reals
from engine.errors import HydraulicsError, InputError
from engine.hydraulics.observe import Draw, observe
from engine.hydraulics.schedule import Schedule
from engine.hydraulics.solver import Solver
from engine.methods.knowledge import Knowledge
from engine.methods.prior import pipe_prior
from engine.methods.problem import Problem
from engine.network.model import Network
from engine.readings.model import Readings
from engine.recent import Recent
from engine.watch.calibration import DailyCalibration
from engine.watch.causes import CauseTable, Kind
from engine.watch.comparison import ComparedDay, Observed, Twin
from engine.watch.days import ChannelSite, Day, day_of, essential_sites
from engine.watch.fit import Background, WindowFit
from engine.watch.gauges import NIGHT, Gauges
from engine.watch.memory import Memory
from engine.watch.register import end_of
from engine.watch.search import explain
from engine.watch.window import SINGLE_DAYS, MisfitWindow

RESPONSE_GAIN = 0.3  # of each day's, in the running mean of the causes' effects
MOST_SOLVED_AGAIN = 4  # days
MOST_PASSES = 4
PLACING_DAYS = 28  # of steady flow, after which drift outweighs what further days would add


class Watcher:
    """What stays the same while the model and the channels do. `network` has its gross errors corrected."""

    def __init__(self, network: Network, readings: Readings, knowledge: Knowledge, sites: list[ChannelSite]) -> None:
        self.network, self.readings, self.knowledge, self.sites = network, readings, knowledge, set(sites)
        self.twin = Twin(Solver(network, threads=1), Gauges.of(network, self.sites))
        self.causes = CauseTable.of(network, self.twin.gauges, pipe_prior(network, knowledge, outside=1.0))
        self._schedules, self._days = Recent[Schedule](14), Recent[Observed](SINGLE_DAYS)

    @cached_property
    def essential(self) -> set[ChannelSite]:
        return essential_sites(self.network, self.sites)

    def compare(self, day: Day, errors: Floats, draws: Floats) -> ComparedDay | None:
        """None for a day that lacks what the model needs, or that it cannot solve."""
        if not self.essential <= day.sites:
            return None
        try:
            observed = self._days.get(day.date, lambda: self._observed(day))
        except (InputError, HydraulicsError):
            return None
        compared = ComparedDay(self.twin, observed, errors, draws)
        return compared if compared.is_usable else None

    def _observed(self, day: Day) -> Observed:
        def schedule_of(network: Network, seconds: Ints) -> Schedule:
            return self._schedules.get(seconds.tobytes(), lambda: Schedule(network, seconds))

        known, start, index = self.knowledge, datetime.combine(day.date, time()), self.network.nodes.index
        today = [each for each in known.hydrant_draws if each.start < end_of(day.date) and each.end > start]
        draws = [Draw(index[each.node], each.flow, each.start, each.end) for each in today if each.node in index]
        solver, readings = self.twin.solver, day.readings(self.sites)
        seen = observe(self.network, readings, None, draws, known.model_start, solver, schedule_of)
        return Observed(day, seen, Problem(self.network, seen, known, np.empty(0), solver).is_night)

    def draws_on(self, memory: Memory, day: date) -> Floats:
        """(N,) m3/s of the leaks being followed."""
        return self.causes.draws(memory.tracks, day.toordinal()) * memory.typical_leak

    def take_in(self, memory: Memory, day: Day) -> ComparedDay | None:
        """Adds the day to the window, and learns from its hours."""
        compared = self.compare(day, memory.calibration.errors, self.draws_on(memory, day.date))
        if compared:
            memory.window = memory.window.with_day(block_of(memory.calibration, compared))
            memory.responses = self._responses(memory, compared, RESPONSE_GAIN)
            memory.calibration.learn(compared)
        return compared

    def explain(self, memory: Memory, today: ComparedDay) -> WindowFit:
        """Revises the tracks, and learns the noise from what they leave."""
        self._retire(memory)
        for passes_left in reversed(range(MOST_PASSES)):
            fit = explain(Background(memory, self.causes, today), memory.tracks, stop_if_stale=passes_left > 0)
            if not passes_left or not fit.stale_days:
                break
            if again := self._solved_again(memory, fit).get(today.observed.day.date):
                today, memory.responses = again, self._responses(memory, again, 1.0)
        learn_noise(memory, fit)
        return fit

    def _responses(self, memory: Memory, day: ComparedDay, gain: float) -> Reals:
        responses = self.causes.responses(day, memory.typical_leak)
        if np.isnan(day.night_residual):
            responses[NIGHT] = memory.responses[NIGHT]
        return memory.responses + np.float32(gain) * (responses - memory.responses)

    def _solved_again(self, memory: Memory, fit: WindowFit) -> dict[date, ComparedDay]:
        """A burst's effect is far from linear, so its first days are solved with it in the model."""
        solved = {}
        for day in map(date.fromordinal, fit.stale_days[:MOST_SOLVED_AGAIN]):
            errors, draws = memory.calibration.errors, self.draws_on(memory, day)
            if compared := self.compare(day_of(self.readings, day), errors, draws):
                memory.window, solved[day] = memory.window.with_day(block_of(memory.calibration, compared)), compared
        return solved

    def _retire(self, memory: Memory) -> None:
        """Sums up what has left the window, and lets a place stand once later days would add little to it."""
        first, today = int(memory.window.days[0]), int(memory.window.days[-1])
        for track in list(memory.tracks):
            course = track.course
            # Part of a day fits no cause well, so a fault that was guessed from it alone must win its place again.
            is_guess = course.onset == today - 1 and self.causes.kind_of(track.shares) > Kind.FALL
            if course.end <= first or ((course.onset < first or is_guess) and not track.number and not track.is_old):
                memory.tracks.remove(track)
            elif course.onset < first and track.level_day != first:
                track.level, track.level_day = max(float(np.interp(first, track.days, track.sizes)), 0.0), first
                track.course = course._replace(jumps=tuple(day for day in course.jumps if day >= first))
            steady_since = course.stop if course.growth else course.onset
            track.is_placed |= course.onset < first or (track.number != 0 and today - steady_since > PLACING_DAYS)


def learn_noise(memory: Memory, fit: WindowFit) -> None:
    memory.noise.learn_walks(*fit.walk_sizes())
    changes = [day for track in memory.tracks for day in track.course.sudden_days]
    memory.noise.learn(memory.window, fit.unexplained(), fit.background.daily, ~np.isin(memory.window.starts, changes))


def block_of(calibration: DailyCalibration, day: ComparedDay) -> MisfitWindow:
    effects = np.pad(day.error_effects.mean(axis=0) @ calibration.patterns, ((0, 1), (0, 0)))
    misfit = np.r_[calibration.daily_mean(day), day.night_residual] + effects @ calibration.amounts
    return MisfitWindow.of(day.observed.day.date.toordinal(), misfit, effects, day.draws, day.day_use)
