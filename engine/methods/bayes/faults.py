"""Naming what is wrong other than a leak: bad loggers, and valves that are not as the model has them."""

from collections import defaultdict

import numpy as np

from engine.arrays import Floats
from engine.methods.bayes.causes import Kind
from engine.methods.bayes.learned import Learned
from engine.methods.bayes.round import Round
from engine.methods.bayes.sampler import Draw
from engine.methods.bayes.survey import Survey
from engine.methods.result import Finding
from engine.network.model import NodeKind, Status

WORTH_NAMING = 0.5  # probability
FAR_OFF = 0.75  # m
ODD = 4.0  # times what is usual among the loggers
ODD_SHAPE = 0.02  # m
MAD_TO_DEVIATION = 1.48


def logger_findings(survey: Survey, last: Round, learned: Learned, draws: list[Draw]) -> list[Finding]:
    """One for each logger at fault: the first that applies of wrong node, moved, erratic and offset."""
    seen, network = survey.problem.observations, survey.problem.network
    nodes, show = network.nodes, network.units.pressure_text
    moved = _moved_loggers(survey, last, draws)
    misfit = seen.values - last.linear.solved.values
    loggers = np.flatnonzero(~seen.sensors.is_flow & np.isfinite(misfit).any(axis=0))
    if len(loggers) < 3:
        return list(moved.values())
    offset, scatter = learned.offset[0], np.zeros(len(seen.sensors))
    scatter[loggers] = np.nanstd(misfit[:, loggers], axis=0)
    usual_offset = MAD_TO_DEVIATION * float(np.median(np.abs(offset[loggers])))
    usual_scatter, noise = (
        float(np.median(scatter[loggers])),
        np.maximum(last.covariance.trait("noise"), last.covariance.trait("local")),
    )

    findings = dict(moved)
    for logger in loggers.tolist():
        name = nodes.ids[seen.sensors.element[logger]]
        is_off = abs(offset[logger]) > max(FAR_OFF, ODD * usual_offset)
        is_erratic = noise[logger] > 1.5 and scatter[logger] > max(ODD_SHAPE, ODD / 2 * usual_scatter)
        if not is_off and not is_erratic:
            continue
        other, other_scatter = _best_other_node(survey, last, logger, max(3 * usual_offset, FAR_OFF / 2))
        if other is not None and is_erratic and other_scatter < 0.6 * scatter[logger]:
            headline = f"The logger at {name} seems to be on another node."
            detail = (
                f"It reads {show(offset[logger])} off and misses the day's shape by {show(scatter[logger])}. "
                f"At {nodes.ids[other]} the level fits, and the shape within {show(other_scatter)}. "
                "Check where it is fitted."
            )
        elif logger in moved:
            continue
        elif is_off:
            headline = (
                f"The logger at {name} reads {show(abs(offset[logger]))} too {'high' if offset[logger] > 0 else 'low'}."
            )
            detail = (
                f"The others are within about {show(max(usual_offset, 0.01))}. Check its elevation and calibration, "
                "and that it is on the right node. Its changes over time were still used."
            )
        elif scatter[logger] > ODD * usual_scatter:
            headline = f"The logger at {name} does not follow the network."
            detail = (
                f"It strays by {show(scatter[logger])}, against {show(usual_scatter)} for the others, "
                "and was given little weight."
            )
        else:
            continue
        findings[logger] = Finding(kind="logger", headline=headline, detail=detail, node=name)
    return list(findings.values())


def valve_findings(survey: Survey, last: Round, draws: list[Draw]) -> list[Finding]:
    """Links in a row give the same readings when shut, so the n-th valve is named with its alternatives."""
    causes, links = last.sampler.causes, survey.problem.network.links
    is_valve = causes.kind >= Kind.VALVE
    drawn = [draw.causes[is_valve[draw.causes]] for draw in draws]
    findings = []
    while (probability := float(np.mean([len(valves) > 0 for valves in drawn]))) >= WORTH_NAMING:
        best = int(np.bincount(np.concatenate(drawn)).argmax())
        likeness = last.sampler.white[:, best] @ last.sampler.white / np.sqrt(np.maximum(last.sampler.power, 1e-300))
        picked = [int(valves[likeness[valves].argmax()]) if len(valves) else -1 for valves in drawn]
        drawn = [valves[valves != pick] for valves, pick in zip(drawn, picked, strict=True)]
        link = int(causes.element[best])
        others = sorted({links.ids[causes.element[pick]] for pick in picked if pick >= 0} - {links.ids[link]})
        was_closed = survey.snapshots.status[0, link] == Status.CLOSED
        since = " since the baseline" if causes.kind[best] == Kind.NEW_VALVE else ""
        findings.append(
            Finding(
                kind="valve",
                headline=f"A valve on {links.ids[link]} seems to be {'open' if was_closed else 'shut'}{since}.",
                detail=f"The model has it {'shut' if was_closed else 'open'}. Switching it explains a pattern in "
                f"the readings {np.sqrt(last.sampler.power[best]):.0f} times the size of their usual error, "
                "and does so better than a leak."
                + (f" A valve on {', '.join(others[:5])} would look much the same." if others else ""),
                link=links.ids[link],
                probability=probability,
            )
        )
    return findings


def _moved_loggers(survey: Survey, last: Round, draws: list[Draw]) -> dict[int, Finding]:
    causes, seen, network = last.sampler.causes, survey.problem.observations, survey.problem.network
    final: dict[int, list[float]] = defaultdict(list)
    drifts: dict[int, int] = defaultdict(int)
    is_shift = np.isin(causes.kind, (Kind.LOGGER_STEP, Kind.LOGGER_DRIFT))
    for draw in draws:
        amounts: dict[int, float] = defaultdict(float)
        for cause, amount in zip(draw.causes, draw.amounts, strict=True):
            if is_shift[cause]:
                amounts[causes.element[cause]] += amount
                drifts[causes.element[cause]] += 1 if causes.kind[cause] == Kind.LOGGER_DRIFT else -1
        for sensor, amount in amounts.items():
            final[sensor].append(amount)

    findings = {}
    for sensor, found in final.items():
        if len(found) >= WORTH_NAMING * len(draws):
            is_flow, amount = seen.sensors.is_flow[sensor], float(np.median(found))
            name = (network.links if is_flow else network.nodes).ids[seen.sensors.element[sensor]]
            size = f"{abs(amount):.0%}" if is_flow else network.units.pressure_text(abs(amount))
            findings[sensor] = Finding(
                kind="logger",
                headline=f"The {'meter on' if is_flow else 'logger at'} {name} "
                + ("is drifting." if drifts[sensor] > 0 else "has shifted since the baseline."),
                detail=f"It has moved {'up' if amount > 0 else 'down'} by {size} in a way that the other loggers "
                "do not share and that no leak would cause. The change was allowed for.",
                node=None if is_flow else name,
                link=name if is_flow else None,
                probability=len(found) / len(draws),
            )
    return findings


def _best_other_node(survey: Survey, last: Round, logger: int, tolerance: float) -> tuple[int | None, float]:
    """The junction with the logger's pressure whose course over time fits it best, and the scatter there in m."""
    seen, nodes = survey.problem.observations, survey.problem.network.nodes
    rows = np.isfinite(seen.values[:, logger] - last.linear.solved.values[:, logger])
    pressure: Floats = np.vstack([states.head for states in last.linear.solved.periods])[rows] - nodes.elevation
    misfit = (seen.values[rows, logger] - nodes.elevation[seen.sensors.element[logger]])[:, None] - pressure
    fitting = np.flatnonzero((np.abs(misfit.mean(axis=0)) < tolerance) & (nodes.kind == NodeKind.JUNCTION))
    if not len(fitting):
        return None, np.inf
    scatter = misfit[:, fitting].std(axis=0)
    return int(fitting[scatter.argmin()]), float(scatter.min())
