"""Each day's search for the causes that best explain the window: those followed are revised, and new ones sought."""

import numpy as np
from scipy.special import logsumexp, softmax

from engine.arrays import Floats
from engine.watch import priors
from engine.watch.course import NEVER, Course
from engine.watch.fit import Background, WindowFit
from engine.watch.revise import DEATH, onset_odds, revise, set_sizes, weigh
from engine.watch.track import Track

STEPS_BACK, RAMPS_BACK = (1, 2, 3, 5, 8, 10, 12), (6, 9, 11, 13, 15)  # blocks, at which onsets are tried
BIRTH = 0.0  # log odds at which following begins
MOST_ROUNDS = 4
MOST_UNREPORTED = 8
DISTURBED = 3.0  # standard deviations of a fall in a track, at which it is revised at once
FRESH = 4  # days for which a change is still taking shape
YOUNG = 14  # days for which a track is revised daily; after that, weekly
VISIBLE = 5.5  # standard deviations, at which a cause is about sure


def explain(background: Background, tracks: list[Track], stop_if_stale: bool) -> WindowFit:
    """Changes `tracks`. Evidence is worked out afresh after each large change, as causes compete for it."""
    fit, revised = WindowFit(background, tracks), dict[Track, Course]()
    courses, shapes = _onsets(background)
    for _ in range(MOST_ROUNDS if courses else 0):
        before, evidence, held = fit, fit.along(shapes), {track: track.course for track in tracks}
        born = _likeliest_new(background, courses, shapes, *evidence)
        # While something large is unexplained, older tracks would bend to it.
        is_calm = born.odds < priors.PLAIN
        for track in _due(fit, *evidence):
            is_free = is_calm or track.course.latest_change > background.timeline.today - FRESH
            if is_free and track in tracks and revised.get(track) != track.course:
                if revise(fit, track, tracks, is_calm):
                    fit = WindowFit(background, tracks)
                revised[track] = track.course
                if stop_if_stale and fit is not before and fit.stale_days:
                    break
        if stop_if_stale and fit.stale_days:
            break
        if fit is not before:
            born = _likeliest_new(background, courses, shapes, *fit.along(shapes))
        if any(revised.get(track, course) != track.course for track, course in held.items() if track in tracks):
            continue  # another was joined to it
        is_crowded = sum(not track.number for track in tracks) >= MOST_UNREPORTED
        if born.odds < (priors.PLAIN if is_crowded else BIRTH):
            break
        tracks.append(born)
        revise(WindowFit(background, tracks), born, tracks, False)
        fit = WindowFit(background, tracks)
        if born.odds < DEATH or (stop_if_stale and fit.stale_days):
            break
        revised = {track: course for track, course in revised.items() if track.number} | {born: born.course}
    for track in tracks:
        set_sizes(background.timeline, track, fit.sizes(track))
    return fit


def least_visible(fit: WindowFit) -> float:
    """m3/s of a burst of the last few days that would now be sure, on half of the mains."""
    background, starts = fit.background, fit.background.timeline.window.starts
    information, _ = fit.along(background.timeline.step(starts[1:][-5:]))
    is_leak = background.causes.is_leak
    effects, chance = background.effects[:, is_leak], background.causes.prior[is_leak]
    by_pipe = np.sum(effects * (information @ effects), axis=1).max(axis=0, initial=0.0)
    known = np.quantile(by_pipe, 0.5, weights=chance, method="inverted_cdf")
    return float(VISIBLE * background.memory.typical_leak / np.sqrt(max(known, 1e-6)))


def _onsets(background: Background) -> tuple[list[Course], Floats]:
    timeline, starts = background.timeline, background.timeline.onsets
    steps, ramps = (
        np.unique([starts[max(len(starts) - back, 1)] for back in backs if len(starts) > least]).astype(np.int64)
        for backs, least in ((STEPS_BACK, 1), (RAMPS_BACK, 6))
    )
    shapes = np.vstack([timeline.step(steps), timeline.ramp(ramps) / timeline.ramp(ramps)[:, -1:]])
    return [*map(Course, steps.tolist()), *map(Course.gradual, ramps.tolist())], shapes


def _due(fit: WindowFit, information: Floats, scores: Floats) -> list[Track]:
    """The most disturbed first."""
    today, urgency = fit.background.timeline.today, {}
    for track, term in fit.terms.items():
        spread = np.sqrt(np.maximum(information @ term.effect @ term.effect, 1e-12))
        fall, course = float(np.max(-scores @ term.effect / spread)), track.course
        is_open = not track.number or today - course.latest_change < YOUNG or min(course.end, track.repaired) < NEVER
        interval = 2 if course.is_growing else 7
        if not track.is_closed and (is_open or fall > DISTURBED or (today + track.number) % interval == 0):
            urgency[track] = fall
    return sorted(urgency, key=lambda track: -urgency[track])


def _likeliest_new(
    background: Background, courses: list[Course], shapes: Floats, information: Floats, scores: Floats
) -> Track:
    effects, log_prior = background.effects, np.log(background.causes.prior)
    single = effects[:, background.causes.is_distinct].astype(np.float32)
    known = np.einsum("sij,ij->sj", information.astype(np.float32) @ single, single).clip(0)
    strength = ((scores @ single) ** 2 / (known + 0.1) - np.log1p(known)) / 2 + log_prior[background.causes.is_distinct]
    best = int(strength.max(axis=1).argmax())
    factor, size = weigh(effects, information[best], scores[best])
    shares = softmax(factor + log_prior)
    track = Track(courses[best], shares.astype(np.float32), np.zeros(1), np.zeros(1))
    track.odds = float(logsumexp(factor + log_prior)) + onset_odds(background.timeline, courses[best])
    set_sizes(background.timeline, track, shapes[best] * max(shares @ size, 1e-3))
    return track
