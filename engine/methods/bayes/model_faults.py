"""Naming where the model is wrong: valves, bores and the law of head loss."""

from typing import Any

import numpy as np

from engine.arrays import Floats
from engine.hydraulics.kernel.friction import HAZEN_WILLIAMS_EXPONENT
from engine.methods.bayes.causes import CauseKind
from engine.methods.bayes.gross_errors import SHUT, GrossError
from engine.methods.bayes.iteration import Iteration
from engine.methods.bayes.learned import Learned
from engine.methods.bayes.priors import GROSS
from engine.methods.bayes.sampler import Sample
from engine.methods.finding import Finding, Rival
from engine.network.edits.corrections import LinkCorrection
from engine.network.model import Status
from engine.uncertainty.likelihood import LIKELY

BORE_POWER = 4.87  # resistance goes as the bore to minus this
LEAST_RIVAL = 0.02  # probability
CLEAR = 3.0  # standard deviations
NOTABLE_EXPONENT, NOTABLE_FACTOR = 0.1, 1.5  # from the model's own


def model_findings(last: Iteration, errors: list[GrossError], learned: Learned, samples: list[Sample]) -> list[Finding]:
    """A valve that the repair shut and the sampler opened again is as the model has it."""
    gross, valves = _gross_findings(last, errors), _valve_findings(last, samples)
    undone = {each.link for each in gross} & {each.link for each in valves if each.code == "valve-open"}
    return [each for each in gross + valves if each.link not in undone] + _friction_findings(learned)


def _gross_findings(last: Iteration, errors: list[GrossError]) -> list[Finding]:
    """Those that the survey has borne out."""
    links, factor, findings = last.survey.problem.network.links, last.linear.solved.solver.friction[0], []
    for error in errors:
        link, chance = error.links[0], np.bincount(error.links, error.probability).astype(float)
        times = factor[link] / np.median(factor)
        if error.change[0] == SHUT:
            findings.append(_with_rivals(last, "valve-shut", link, chance, {"status": "closed"}))
        elif abs(np.log(times)) > GROSS / 2:
            code, share = "pipe-restricted" if times > 1 else "pipe-wider", times ** (-1 / BORE_POWER)
            bore = {"diameter": round(share * links.diameter[link], 3)}
            findings.append(_with_rivals(last, code, link, chance, bore, share=share, times=max(times, 1 / times)))
    return findings


def _valve_findings(last: Iteration, samples: list[Sample]) -> list[Finding]:
    """Links in a row give the same readings when shut, so the n-th valve is named with its rivals."""
    causes, findings = last.sampler.causes, []
    drawn = [each.causes[causes.kind[each.causes] >= CauseKind.VALVE] for each in samples]
    while np.mean([len(valves) > 0 for valves in drawn]) >= LIKELY:
        best = int(np.bincount(np.concatenate(drawn)).argmax())
        white, link = last.sampler.white, causes.element[best]
        likeness = white[:, best] @ white / np.sqrt(np.maximum(last.sampler.information, 1e-300))
        picked = np.array([valves[likeness[valves].argmax()] if len(valves) else -1 for valves in drawn])
        drawn = [valves[valves != pick] for valves, pick in zip(drawn, picked, strict=True)]
        is_open = last.survey.snapshots.status[0, link] == Status.CLOSED
        code = f"valve-{'open' if is_open else 'shut'}{'-since' * (int(causes.kind[best]) == CauseKind.NEW_VALVE)}"
        chance = np.bincount(causes.element[picked[picked >= 0]]) / len(picked)
        findings.append(_with_rivals(last, code, link, chance, {"status": "open" if is_open else "closed"}))
    return findings


def _friction_findings(learned: Learned) -> list[Finding]:
    findings = []
    (change, spread), (more, more_spread) = learned.overall_resistance, learned.exponent
    if abs(change) > max(np.log(NOTABLE_FACTOR), CLEAR * spread):
        findings.append(Finding.of("head-loss-scale", times=np.exp(change)))
    if more > max(NOTABLE_EXPONENT, CLEAR * more_spread):
        findings.append(Finding.of("head-loss-exponent", exponent=HAZEN_WILLIAMS_EXPONENT + more))
    return findings


def _with_rivals(last: Iteration, code: str, link: int, chance: Floats, edit: dict[str, Any], **more: Any) -> Finding:
    """`chance` is by link, and `edit` is what would correct the model."""
    ids = last.survey.problem.network.links.ids
    others = np.setdiff1d(np.flatnonzero(chance > LEAST_RIVAL), link)
    rivals = [Rival(link=ids[other], probability=chance[other]) for other in others]
    correction = LinkCorrection(link=ids[link], **edit)
    return Finding.of(code, link=ids[link], probability=chance[link], rivals=rivals, correction=correction, **more)
