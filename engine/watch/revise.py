"""Revising one track given all the others: its course, its cause, and whether it is only a change in a known leak."""

from itertools import combinations

import numpy as np
from scipy.special import logsumexp, softmax

from engine.arrays import Floats
from engine.watch import priors
from engine.watch.causes import CauseTable, Kind
from engine.watch.course import NEVER, BlockTimes, Course
from engine.watch.fit import Background, TrackEvidence, WindowFit
from engine.watch.gauges import NIGHT
from engine.watch.track import Track

DEATH = -2.0  # log odds at which following ends
ONSET_DOUBT = 10.0  # days that the onset of a gradual cause stands for
MOST_CLIMBS = 3
SAME_PLACE = 0.9  # the chance at which a track is joined to a known leak
USUAL_MISFIT, REPAIR_MISFIT = (
    0.15,
    0.55,
)  # of a leak's effect, by which the fall at its end differs: usually, and at most
ELSEWHERE = 0.5  # a floor under the Bayes factor for one place, since a repair can show an area to be wrong
LEAST_LEFT = 0.2  # of a leak's flow; a fall that leaves less is its end, and the rest the model's error
FAR_FROM_LINEAR = 0.3  # of a logger's change, allowed for in choosing the places to solve exactly
KEPT_ODDS = 0.6  # of a reported leak's, below which a new place for it is not believed
MOST_SOLVED = 120  # places
LEAST_BENT = 0.3  # typical sizes
WHILE_GROWING = 10.0  # times the usual rate of a leak's changes


def revise(fit: WindowFit, track: Track, tracks: list[Track], may_end: bool) -> bool:
    """It may be removed from `tracks`. Returns whether the others should be weighed again."""
    background, term, before, shares = fit.background, fit.terms[track], track.course, track.shares
    evidence, blocks = fit.without(track), len(term.shape)
    own = np.zeros_like(evidence.information)
    own[blocks:, blocks:] = term.doubt + np.diag(term.error)
    may_end = (may_end and background.causes.kind_of(shares) != Kind.FALL) or before.end < NEVER or bool(before.jumps)
    sizes = _revise_course(background.timeline, track, evidence.given(own).part(slice(blocks)), may_end)
    set_sizes(background.timeline, track, sizes)
    is_changed = before.sudden_days != track.course.sudden_days
    if track.is_placed or (track.number and track.course.end < NEVER):
        return is_changed

    if is_changed:
        fit = WindowFit(background, tracks)
        term, evidence = fit.terms[track], fit.without(track)
    if term.shape.any():
        # The shape may be out too, in any way that leaves its overall size to be weighed with the place.
        along, peak = term.covariance @ term.shape, term.shape.max()
        own[:blocks, :blocks] = term.covariance - np.outer(along, along) / max(float(along @ term.shape), 1e-30)
        own[blocks:, blocks:] = np.diag(term.error)
        by_effect = evidence.given(own).part(slice(blocks, None))
        by_effect = TrackEvidence(by_effect.information / peak**2, by_effect.score / peak)
        _revise_cause(background, track, by_effect, _bent_effects(background, track, tracks, by_effect), peak)
    elif not track.number:
        track.odds = -np.inf
    if not track.number and (track.odds < DEATH or _joins_another(background, track, tracks)):
        tracks.remove(track)
        return True
    return is_changed or bool(np.minimum(shares, track.shares).sum() < 0.5)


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
    size = (weights * (mean + variance * pull) / shrink).sum(axis=0) / total
    return np.where(size > 0, best + np.log(total), -1e3), size  # a size below zero belongs to another cause


def onset_odds(timeline: BlockTimes, course: Course) -> float:
    """The log of the days that its onset stands for, less the log odds against its details."""
    return (
        float(np.log(0.5 * max(timeline.gap_at(course.onset), 1.0 if course.is_sudden else ONSET_DOUBT)))
        + course.log_prior
    )


def set_sizes(timeline: BlockTimes, track: Track, by_block: Floats) -> None:
    running = timeline.running(track.course)
    kept = running > min(0.6, 0.99 * running.max())  # part of a day says little, unless it is all that there is
    if kept.any():
        track.days, track.sizes = timeline.middle[kept] + timeline.first, by_block[kept] / running[kept]


def _revise_course(timeline: BlockTimes, track: Track, evidence: TrackEvidence, may_end: bool) -> Floats:
    """By a climb from course to rival course. Returns the sizes (B,)."""
    information = evidence.information
    for _ in range(MOST_CLIMBS):
        mended = [track.course._replace(end=track.repaired)] * (track.course.onset < track.repaired <= timeline.today)
        rivals = timeline.rivals(track.course, track.is_placed, may_end, track.sure_since if track.number else NEVER)
        courses = list(dict.fromkeys([track.course, *mended, *rivals]))
        mean, covariance = timeline.moments(courses, track.level, track.peak)
        score, mixed = evidence.score - mean @ information, np.eye(len(information)) + covariance @ information
        posterior = np.linalg.solve(mixed, covariance)
        shift = (posterior @ score[:, :, None])[:, :, 0]
        odds = (np.sum(score * shift + mean * (evidence.score + score), axis=1) - np.linalg.slogdet(mixed)[1]) / 2
        ends = np.array([course.end for course in courses])
        is_mended = (np.abs(ends - track.repaired) <= 1) & (ends < NEVER)
        odds += [onset_odds(timeline, course) for course in courses] - is_mended * np.log(priors.END_RATE)
        sizes, is_cut = mean + shift, np.array([bool(course.jumps) for course in courses]) & (ends == NEVER)
        odds[
            (sizes.max(axis=1) <= -sizes.min(axis=1)) | (is_cut & (sizes[:, -1] < LEAST_LEFT * sizes.max(axis=1)))
        ] -= 1e3
        best = int(odds.argmax())
        track.course = courses[best]
        if best == 0:
            break
    ended = odds[best] if ends[best] < NEVER else max(odds[is_mended], default=odds[best])
    track.end_odds = float(ended - odds[ends == NEVER].max())
    last = np.flatnonzero(timeline.running(track.course) > 0)[-1:]
    track.spread = float(np.sqrt(abs(posterior[best, last, last].sum())))
    return np.asarray(sizes[best])


def _bent_effects(background: Background, track: Track, tracks: list[Track], evidence: TrackEvidence) -> Floats:
    """(M, C) with the places that could at all be a strong leak's solved exactly, at its size."""
    causes, effects, typical = background.causes, background.effects, background.memory.typical_leak
    if track.odds < priors.SURE or track.course.end < NEVER or not background.is_head.any():
        return effects
    spread = np.sqrt(np.diag(background.daily))
    seen = evidence.given(np.diag(spread**2))
    seen_effect = np.linalg.solve(seen.information + np.diag(1e-6 / spread**2), seen.score)
    loose = evidence.given(np.diag((FAR_FROM_LINEAR * seen_effect * background.is_head) ** 2))
    factor, size = weigh(effects[:, causes.is_leak], loose.information, loose.score)
    pipes = np.argsort(-factor)[:MOST_SOLVED]
    flow = track.size if causes.kind_of(track.shares) == Kind.LEAK else float(softmax(factor) @ size)
    if factor.max() < priors.SURE or flow < LEAST_BENT:
        return effects
    others = causes.draws([other for other in tracks if other is not track], background.timeline.today) * typical
    bends = background.today.bends(others, flow * typical, causes.ends[:, pipes])
    effects = effects.copy()
    for kind in (Kind.LEAK, Kind.DAY_DRAW):
        columns = np.flatnonzero(causes.kind == kind)[pipes]
        effects[:NIGHT, columns] += np.nan_to_num(bends) / flow * effects[:, columns].any(axis=0)
    return effects


def _revise_cause(background: Background, track: Track, evidence: TrackEvidence, effects: Floats, peak: float) -> None:
    """A reported leak stays a leak."""
    causes = background.causes
    allowed = np.flatnonzero(causes.is_leak | (track.number <= 0))
    factor, size = weigh(effects[:, allowed], evidence.information, evidence.score)
    chance = factor + np.log(causes.prior[allowed])
    odds = float(logsumexp(chance)) + onset_odds(background.timeline, track.course)
    if (
        track.number > 0 and odds < KEPT_ODDS * track.odds
    ):  # evidence does not vanish overnight: another cause is at work
        track.odds *= 0.9
        return
    track.shares, track.is_redrawn = np.zeros_like(track.shares), True
    track.shares[allowed] = softmax(chance)
    track.odds = odds
    # Causes that do little come in large sizes, so the size to go with their mean effect is not their mean size.
    effect, usual = effects @ track.shares, max(float(track.shares[allowed] @ size), 1e-3)
    fitted = (effect @ evidence.score + 1 / usual) / (effect @ evidence.information @ effect + 1 / usual**2)
    track.sizes = track.sizes * np.clip(fitted / peak, 0.2, 5.0)


def _running_leaks(tracks: list[Track]) -> list[Track]:
    return [track for track in tracks if track.number > 0 and track.course.end == NEVER and not track.is_closed]


def _overlap(causes: CauseTable, track: Track, kind: Kind, leak: Track) -> float:
    """The Bayes factor for the track's being of that kind at the leak's own place, against anywhere."""
    there = leak.shares[causes.is_leak] / causes.prior[causes.is_leak] * priors.LEAK_RATE
    return float(track.shares[causes.kind == kind] @ there)


def same_place(background: Background, track: Track, tracks: list[Track]) -> tuple[float, Track | None]:
    """The chance that it is only a change in a reported leak, and the likeliest such leak."""
    known, odds = _running_leaks(tracks), []
    for other in known:
        rise, fall = (_overlap(background.causes, track, kind, other) for kind in (Kind.LEAK, Kind.FALL))
        is_fresh = track.course.onset - other.course.onset < 7 if track.course.is_sudden else other.course.is_growing
        risen = rise * priors.CHANGE_RATE / priors.LEAK_RATE * (WHILE_GROWING if is_fresh else 1.0)
        odds.append(risen + fall * priors.END_RATE / priors.FAULT_RATE * (track.size < 1.3 * other.size))
    return (float(sum(odds) / (1 + sum(odds))), known[int(np.argmax(odds))]) if known else (0.0, None)


def _ended_by(background: Background, fall: Track, tracks: list[Track]) -> tuple[Track, ...]:
    """The known leak, or two, whose effect a fall undoes."""
    causes, typical, known = background.causes, background.memory.typical_leak, _running_leaks(tracks)
    effect = {track: background.effects @ track.shares * track.size for track in (fall, *known)}
    for track in known:  # the tangent overstates what mending a large leak gives back
        others = causes.draws([other for other in tracks if other is not track], background.timeline.today) * typical
        effect[track][:NIGHT] -= np.nan_to_num(background.today.bends(others, 0.0, causes.ends[:, :1])[:, 0])
    effect = {track: each / np.sqrt(np.diag(background.daily)) for track, each in effect.items()}

    def misfit(ended: tuple[Track, ...]) -> float:
        before = sum(effect[track] for track in ended)
        return float(np.linalg.norm(before + effect[fall]) / max(float(np.linalg.norm(before)), 1e-9))

    def odds(ended: tuple[Track, ...]) -> float:
        there = max(_overlap(background.causes, fall, Kind.FALL, track) for track in ended)
        return float(
            np.log(there + ELSEWHERE) - (misfit(ended) / USUAL_MISFIT) ** 2 / 2 + len(ended) * np.log(priors.END_RATE)
        )

    fitting = [each for count in (1, 2) for each in combinations(known, count) if count * misfit(each) < REPAIR_MISFIT]
    return max(fitting, key=odds, default=())


def _joins_another(background: Background, track: Track, tracks: list[Track]) -> bool:
    if track.odds < priors.SURE or track.course.onset == background.timeline.today:
        return False
    is_fall = background.causes.kind_of(track.shares) == Kind.FALL and track.course.is_sudden
    if is_fall and (ended := _ended_by(background, track, tracks)):
        for each in ended:
            each.course, each.is_placed = each.course._replace(end=track.course.onset), True
        return True
    chance, other = same_place(background, track, tracks)
    if other and chance > SAME_PLACE:
        join(track, other)
    return chance > SAME_PLACE


def join(track: Track, other: Track) -> None:
    """Makes the one a change in the course of the other."""
    new, course = track.course, other.course
    if new.is_sudden:
        other.course = course._replace(jumps=tuple(sorted({*course.jumps, new.onset})))
    else:
        grows_from = course.grows_from if course.growth else new.onset
        other.course = course._replace(growth=max(course.growth, new.growth), grows_from=grows_from, stop=NEVER)
