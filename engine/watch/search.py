"""Each day's search for the causes that best explain the window: those followed are revised, and new ones sought."""

import numpy as np
from scipy.special import logsumexp, softmax

from engine.arrays import Floats, Ints
from engine.watch import priors
from engine.watch.causes import Kind
from engine.watch.course import NEVER, Course
from engine.watch.fit import Background, Evidence, Fit
from engine.watch.track import Track

STEPS_BACK, RAMPS_BACK = (1, 2, 3, 5, 8, 10, 12), (6, 9, 11, 13, 15)  # blocks, at which onsets are tried
BIRTH, DEATH = 0.0, -2.0  # log odds at which following begins and ends
MOST_ROUNDS = 4
MOST_UNREPORTED = 8
DISTURBED = 3.0  # standard deviations of a change in a track, at which it is revised at once
VISIBLE = 5.5  # standard deviations, at which a cause is about sure
YOUNG = 21  # days for which a track is revised daily; after that, weekly
ONSET_DOUBT = 10.0  # days that the onset of a gradual cause stands for


def explain(background: Background, tracks: list[Track]) -> Fit:
    """Changes `tracks`. Evidence is worked out afresh after each large change, as causes compete for it."""
    fit, revised = Fit(background, tracks), set[Track]()
    courses, shapes = _onsets(background)
    for _ in range(MOST_ROUNDS if courses else 0):
        information, scores = fit.along(shapes)
        for track in _due(fit, information, scores):
            if track not in revised:
                revised.add(track)
                if _revise(fit, track, tracks):
                    fit, information = Fit(background, tracks), None
        if information is None:
            information, scores = fit.along(shapes)
        born = _likeliest_new(background, courses, shapes, information, scores)
        if born.odds < BIRTH or sum(not track.number for track in tracks) >= MOST_UNREPORTED:
            break
        tracks.append(born)
        _revise(Fit(background, tracks), born, tracks)
        fit = Fit(background, tracks)
        if born.odds < DEATH:
            break
        revised = {track for track in revised if track.number and born in tracks} | {born}
    for track in tracks:
        _set_sizes(background, track, fit.sizes(track))
    return fit


def _onsets(background: Background) -> tuple[list[Course], Floats]:
    timeline, starts = background.timeline, background.timeline.window.starts
    steps, ramps = (
        np.unique([starts[max(len(starts) - back, 1)] for back in backs if len(starts) > least]).astype(np.int64)
        for backs, least in ((STEPS_BACK, 1), (RAMPS_BACK, 6))
    )
    shapes = np.vstack([timeline.step(steps), timeline.ramp(ramps) / timeline.ramp(ramps)[:, -1:]])
    return [*map(Course, steps.tolist()), *map(Course.gradual, ramps.tolist())], shapes


def _due(fit: Fit, information: Floats, scores: Floats) -> list[Track]:
    """The most disturbed first."""
    today, urgency = fit.background.timeline.today, {}
    for track, term in fit.terms.items():
        spread = np.sqrt(np.maximum(information @ term.effect @ term.effect, 1e-12))
        fall, course = float(np.max(-scores @ term.effect / spread)), track.course
        changed = max(day for day in (course.onset, *course.jumps, course.end) if day < NEVER)
        is_young = not track.number or today - changed < (YOUNG if course.end == NEVER else 3)
        is_growing = course.growth > 0 and course.stop == NEVER and (today + track.number) % 2 == 0
        is_due = fall > DISTURBED or track.repaired < NEVER or is_young or is_growing or (today + track.number) % 7 == 0
        if is_due and not track.is_closed:
            urgency[track] = fall
    return sorted(urgency, key=lambda track: -urgency[track])


def least_visible(fit: Fit) -> float:
    """m3/s of a burst three days old that would now be sure, on half of the mains."""
    background, starts = fit.background, fit.background.timeline.window.starts
    (information,), _ = fit.along(background.timeline.step(starts[-min(3, len(starts) - 1) :][:1]))
    effects, chance = (
        background.effects[:, background.causes.is_leak],
        background.causes.prior[background.causes.is_leak],
    )
    known = np.quantile(np.sum(effects * (information @ effects), axis=0), 0.5, weights=chance, method="inverted_cdf")
    return float(VISIBLE * background.memory.typical_leak / np.sqrt(max(known, 1e-6)))


def weigh(effects: Floats, information: Floats, score: Floats) -> tuple[Floats, Floats]:
    """Each cause's log Bayes factor, and its likeliest size."""
    known, pull = np.einsum("ij,ij->j", effects, information @ effects).clip(0), score @ effects
    mean = np.array(priors.SIZES)[:, None]
    variance = (mean / 2) ** 2
    shrink = 1 + variance * known
    by_size = (variance * pull**2 + 2 * mean * pull - mean**2 * known) / (2 * shrink)
    best = by_size.max(axis=0)
    weights = np.array(priors.SIZE_WEIGHTS)[:, None] * np.exp(by_size - best) / np.sqrt(shrink)
    total = weights.sum(axis=0)
    # A size below zero is another cause's business.
    size = (weights * (mean + variance * pull) / shrink).sum(axis=0) / total
    return np.where(size > 0, best + np.log(total), -1e3), size


def _likeliest_new(
    background: Background, courses: list[Course], shapes: Floats, information: Floats, scores: Floats
) -> Track:
    effects, log_prior = background.effects, np.log(background.causes.prior)
    known = np.array([np.einsum("ij,ij->j", effects, each @ effects) for each in information])
    strength = ((scores @ effects).clip(0) ** 2 / (known + 0.1) - np.log1p(known)) / 2 + log_prior
    best = int(strength.max(axis=1).argmax())
    factor, size = weigh(effects, information[best], scores[best])
    shares = softmax(factor + log_prior)
    track = Track(courses[best], shares.astype(np.float32), np.zeros(1), np.zeros(1))
    track.odds = float(logsumexp(factor + log_prior)) + _onset_days(courses[best])
    _set_sizes(background, track, shapes[best] * max(shares @ size, 1e-3))
    return track


def _onset_days(course: Course) -> float:
    """The log of the days that its onset stands for, less the log odds against its details."""
    return float(np.log(0.5 * (1.0 if course.is_sudden else ONSET_DOUBT))) + course.log_prior


def _set_sizes(background: Background, track: Track, by_block: Floats) -> None:
    timeline = background.timeline
    running = timeline.running(track.course)
    # Part of a day says little of the flow, unless it is all that there is.
    kept = running > min(0.6, 0.99 * running.max())
    if kept.any():
        days = timeline.window.mean @ timeline.window.days
        track.days, track.sizes = days[kept], by_block[kept] / running[kept]


def _revise(fit: Fit, track: Track, tracks: list[Track]) -> bool:
    """Its course, then its cause. Returns whether the other tracks should be weighed again."""
    background, term, before = fit.background, fit.terms[track], track.course
    blocks = len(term.shape)
    evidence = fit.without(track)
    own = np.zeros_like(evidence.information)
    own[blocks:, blocks:] = term.doubt + np.diag(term.error)
    sizes = _revise_course(background, track, evidence.given(own).part(slice(blocks)))
    _set_sizes(background, track, sizes)
    is_changed = (before.end, before.jumps, before.is_sudden) != (
        track.course.end,
        track.course.jumps,
        track.course.is_sudden,
    ) or (before.is_sudden and before.onset != track.course.onset)
    if track.is_placed:
        return is_changed

    shares = track.shares
    if is_changed or not term.shape.any():
        fit = Fit(background, tracks)
        term, evidence = fit.terms[track], fit.without(track)
    _revise_cause(background, track, evidence.part(slice(blocks, None)).given(np.diag(term.error)), term.shape.max())
    if not track.number and (track.odds < DEATH or _joins_another(background, track, tracks)):
        tracks.remove(track)
        return True
    return bool(np.minimum(shares, track.shares).sum() < 0.5)


def _revise_course(background: Background, track: Track, evidence: Evidence) -> Floats:
    """By a climb from course to rival course. Returns the sizes (B,)."""
    information, timeline = evidence.information, background.timeline
    for _ in range(3):
        mended = [track.course._replace(end=track.repaired)] * (track.course.onset < track.repaired <= timeline.today)
        courses = list(dict.fromkeys([track.course, *mended, *timeline.rivals(track.course, bool(track.number))]))
        ends = np.array([course.end for course in courses])
        is_mended = (np.abs(ends - track.repaired) <= 1) & (ends < NEVER)
        mean, covariance = timeline.moments(courses, track.level, track.peak)
        score, mixed = evidence.score - mean @ information, np.eye(len(information)) + covariance @ information
        posterior = np.linalg.solve(mixed, covariance)
        shift = (posterior @ score[:, :, None])[:, :, 0]
        odds = (np.sum(score * shift + mean * (evidence.score + score), axis=1) - np.linalg.slogdet(mixed)[1]) / 2
        odds += [course.log_prior + (0.0 if course.is_sudden else np.log(ONSET_DOUBT)) for course in courses]
        odds -= is_mended * np.log(3 * priors.END_RATE)  # a crew says so
        odds[(mean + shift).max(axis=1) <= 0] -= 1e3
        best = int(odds.argmax())
        track.course = courses[best]
        if best == 0:
            break
    ended = odds[best] if ends[best] < NEVER else max(odds[is_mended], default=odds[best])
    track.end_odds = float(ended - odds[ends == NEVER].max())
    last = np.flatnonzero(timeline.running(track.course) > 0)[-1:]
    track.spread = float(np.sqrt(abs(posterior[best, last, last].sum())))
    return np.asarray(mean[best] + shift[best])


def _revise_cause(background: Background, track: Track, evidence: Evidence, peak: float) -> None:
    """A reported leak stays a leak."""
    causes, peak = background.causes, max(peak, 1e-3)
    allowed: Ints = np.flatnonzero(causes.is_leak | (track.number <= 0))
    factor, size = weigh(background.effects[:, allowed], evidence.information / peak**2, evidence.score / peak)
    chance = factor + np.log(causes.prior[allowed])
    track.shares, track.is_redrawn = np.zeros_like(track.shares), True
    track.shares[allowed] = softmax(chance)
    track.odds = float(logsumexp(chance)) + _onset_days(track.course)
    track.sizes = track.sizes * np.clip(track.shares[allowed] @ size / peak, 0.2, 5.0)


def same_place(background: Background, track: Track, tracks: list[Track]) -> tuple[float, Track | None]:
    """The chance that it is only a change in a reported leak, and the likeliest such leak."""
    causes = background.causes
    prior = causes.prior[causes.is_leak] / priors.LEAK_RATE
    rise, fall = (track.shares[causes.kind == kind] for kind in (Kind.LEAK, Kind.FALL))
    known = [other for other in tracks if other.number > 0 and other.course.end == NEVER]
    odds = []
    for other in known:
        is_growing = other.course.growth > 0 and not track.course.is_sudden
        rate = priors.END_RATE if is_growing else priors.CHANGE_RATE
        there = other.shares[causes.is_leak] / prior
        odds.append(rise @ there * rate / priors.LEAK_RATE + fall @ there * priors.CHANGE_RATE / priors.FAULT_RATE)
    return (float(sum(odds) / (1 + sum(odds))), known[int(np.argmax(odds))]) if known else (0.0, None)


def _joins_another(background: Background, track: Track, tracks: list[Track]) -> bool:
    chance, other = same_place(background, track, tracks)
    if other is None or track.odds < priors.SURE or chance < 0.9 or track.course.onset == background.timeline.today:
        return False
    join(track, other)
    return True


def join(track: Track, other: Track) -> None:
    """Makes the one a change in the course of the other."""
    new, course = track.course, other.course
    if new.is_sudden:
        other.course = course._replace(jumps=tuple(sorted({*course.jumps, new.onset})))
    else:
        grows_from = course.grows_from if course.growth else new.onset
        other.course = course._replace(growth=max(course.growth, new.growth), grows_from=grows_from, stop=NEVER)
