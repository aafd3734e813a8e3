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


def gross_findings(last: Iteration, errors: list[GrossError]) -> list[Finding]:
    """Those that the survey has borne out."""
    links, factor, findings = last.survey.problem.network.links, last.linear.solved.solver.friction[0], []
    for error in errors:
        link, name, change = (
            error.links[0],
            links.ids[error.links[0]],
            np.log(factor[error.links[0]] / np.median(factor)),
        )
        if error.change[0] == SHUT:
            code, correction = "valve-shut", LinkCorrection(link=name, status="closed")
        elif abs(change) > GROSS / 2:
            bore = round(float(links.diameter[link] * np.exp(-change / BORE_POWER)), 3)
            code, correction = (
                "pipe-restricted" if change > 0 else "pipe-wider",
                LinkCorrection(link=name, diameter=bore),
            )
        else:
            continue
        figures = (
            {} if error.change[0] == SHUT else {"share": np.exp(-change / BORE_POWER), "times": np.exp(abs(change))}
        )
        findings.append(
            _with_rivals(last, code, correction, np.bincount(error.links, error.probability).astype(float), **figures)
        )
    return findings


def valve_findings(last: Iteration, samples: list[Sample]) -> list[Finding]:
    """Links in a row give the same readings when shut, so the n-th valve is named with its rivals."""
    causes, links, findings = last.sampler.causes, last.survey.problem.network.links, []
    drawn = [each.causes[causes.kind[each.causes] >= CauseKind.VALVE] for each in samples]
    while np.mean([len(valves) > 0 for valves in drawn]) >= LIKELY:
        best = int(np.bincount(np.concatenate(drawn)).argmax())
        white, link = last.sampler.white, causes.element[best]
        likeness = white[:, best] @ white / np.sqrt(np.maximum(last.sampler.information, 1e-300))
        picked = np.array([valves[likeness[valves].argmax()] if len(valves) else -1 for valves in drawn])
        drawn = [valves[valves != pick] for valves, pick in zip(drawn, picked, strict=True)]
        is_open = last.survey.snapshots.status[0, link] == Status.CLOSED
        code = f"valve-{'open' if is_open else 'shut'}{'-since' * (int(causes.kind[best]) == CauseKind.NEW_VALVE)}"
        correction = LinkCorrection(link=links.ids[link], status="open" if is_open else "closed")
        findings.append(
            _with_rivals(last, code, correction, np.bincount(causes.element[picked[picked >= 0]]) / len(picked))
        )
    return findings


def friction_findings(learned: Learned) -> list[Finding]:
    findings = []
    (change, spread), (more, more_spread) = learned.overall_resistance, learned.exponent
    if abs(change) > max(np.log(NOTABLE_FACTOR), CLEAR * spread):
        findings.append(Finding.of("head-loss-scale", times=np.exp(change)))
    if more > max(NOTABLE_EXPONENT, CLEAR * more_spread):
        findings.append(Finding.of("head-loss-exponent", exponent=HAZEN_WILLIAMS_EXPONENT + more))
    return findings


def _with_rivals(last: Iteration, code: str, correction: LinkCorrection, chance: Floats, **figures: Any) -> Finding:
    """`chance` is by link."""
    links = last.survey.problem.network.links
    others = [link for link in np.flatnonzero(chance > LEAST_RIVAL) if links.ids[link] != correction.link]
    rivals = [Rival(link=links.ids[link], probability=chance[link]) for link in others]
    probability = float(chance[links.index[correction.link]])
    return Finding.of(
        code, link=correction.link, probability=probability, rivals=rivals, correction=correction, **figures
    )
