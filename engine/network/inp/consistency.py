"""Faults that lie between rows: repeated IDs, loose nodes, impossible tanks, curves and valves."""

from collections import defaultdict
from itertools import pairwise
from math import log

from engine.network.inp.controls import actions_of, rules_of
from engine.network.inp.document import LINK_SECTIONS, NODE_SECTIONS, Document, Row
from engine.network.inp.model_report import ModelReport
from engine.network.inp.values import is_number
from engine.phrases import listed, shortened

_TINY = 1e-6  # EPANET's own margin
_START, _END = 1, 2
# The end of a valve whose pressure it holds, and the ends of other valves that may not meet it there.
_HELD_END = {"PRV": _END, "PSV": _START}
_CLASHES = {
    "PRV": (("PRV", _END), ("PRV", _START), ("PSV", _START), ("FCV", _START)),
    "PSV": (("PSV", _START), ("PSV", _END), ("FCV", _END)),
}


def check_consistency(document: Document, report: ModelReport) -> None:
    _check_unique(document, NODE_SECTIONS, "node", report)
    _check_unique(document, LINK_SECTIONS, "link", report)
    _check_connected(document, report)
    _check_valves(document, report)
    _check_controlled(document, report)
    _check_curves(document, report)


def _check_unique(document: Document, sections: tuple[str, ...], kind: str, report: ModelReport) -> None:
    first: dict[str, Row] = {}
    for row in sorted(document.rows(*sections), key=lambda row: row.line):
        if first.setdefault(row.id, row) is not row:
            report.refuse(row, f"{kind} {shortened(row.id)} is already defined on line {first[row.id].line}")


def _check_connected(document: Document, report: ModelReport) -> None:
    neighbours = defaultdict(list)
    for row in document.rows(*LINK_SECTIONS):
        if len(row.words) > _END:
            start, end = row.words[_START], row.words[_END]
            neighbours[start].append(end)
            neighbours[end].append(start)
            if start == end:
                report.refuse(row, f"link {shortened(row.id)} starts and ends at the same node, {shortened(end)}")
    reached: set[str] = set()

    def spread(nodes: list[str]) -> list[str]:
        reached.update(nodes)
        for node in nodes:
            fresh = [other for other in dict.fromkeys(neighbours[node]) if other not in reached]
            reached.update(fresh)
            nodes += fresh
        return nodes

    if not document["JUNCTIONS"]:
        report.refuse(None, "the model has no junctions")
    if not spread(list(document.by_id("RESERVOIRS", "TANKS"))):
        report.refuse(None, "the model has no reservoir or tank to feed it")
        return
    defined = document.by_id(*NODE_SECTIONS)
    for row in document["JUNCTIONS"]:
        if row.id in reached:
            continue
        island = spread([row.id])
        if len(island) == 1:
            report.refuse(row, f"junction {shortened(row.id)} is joined to no pipe, pump or valve")
        elif all(node in defined for node in island):  # else a misspelt node is the cause, and is reported
            report.refuse(row, f"junctions {listed(island)} have no path to a reservoir or tank")


def _check_valves(document: Document, report: ModelReport) -> None:
    storage = document.by_id("RESERVOIRS", "TANKS")
    valves = [row for row in document["VALVES"] if len(row.words) > 4 and row.words[4] in ("PRV", "PSV", "FCV")]
    meeting = defaultdict(list)
    for row in valves:
        for end in (_START, _END):
            meeting[row.words[4], end, row.words[end]].append(row)
            if row.words[end] in storage:
                cause = f"is joined straight to the reservoir or tank {row.words[end]}. Put a short pipe between them"
                report.refuse(row, f"{row.words[4]} {shortened(row.id)} {cause}")
    for row in valves:
        kind = row.words[4]
        for other_kind, end in _CLASHES.get(kind, ()):
            node = row.words[_HELD_END[kind]]
            for other in meeting[other_kind, end, node][:2]:
                if other is not row:
                    cause = f"meets {other_kind} {shortened(other.id)} at {node}. Put a short pipe between them"
                    report.refuse(row, f"{kind} {shortened(row.id)} {cause}")


def _check_controlled(document: Document, report: ModelReport) -> None:
    check_valves = {row.id for row in document["PIPES"] if row.words[7:] == ["CV"]}
    orders = [(row, row.id) for row in document["STATUS"]]
    orders += [(row, row.words[1]) for row in document["CONTROLS"] if len(row.words) > 1]
    orders += [(row, row.words[2]) for rule in rules_of(document) for row in actions_of(rule)]
    for row, link in orders:
        if link in check_valves:
            report.refuse(row, f"pipe {link} has a check valve, so its status cannot be set")


def _check_curves(document: Document, report: ModelReport) -> None:
    """A faulty curve that no pump, valve or tank uses is dropped, as EPANET 2.2 let it pass."""
    points: defaultdict[str, list[tuple[float, float]]] = defaultdict(list)
    for row in document["CURVES"]:
        if len(row.words) == 3 and is_number(row.words[1]) and is_number(row.words[2]):
            points[row.id].append((float(row.words[1]), float(row.words[2])))
    head_curves = {curve: row for row in document["PUMPS"] for key, curve in pairwise(row.words[3:]) if key == "HEAD"}
    used = {*head_curves, *(word for row in document.rows("TANKS", "VALVES") for word in row.words[7:8])}
    used |= {row.words[5] for row in document["VALVES"] if len(row.words) > 5 and row.words[4] == "GPV"}
    rows, dropped = document.by_id("CURVES"), set()
    for name, curve in points.items():
        if all(before[0] < after[0] for before, after in pairwise(curve)):
            if name in head_curves and not _is_head_curve(curve):
                cause = "the head must fall as the flow rises, and not all at once"
                report.refuse(rows[name], f"curve {name} of pump {shortened(head_curves[name].id)}: {cause}")
        elif name in used:
            report.refuse(rows[name], f"curve {name}: the x values must rise from point to point")
        else:
            dropped.add(name)
    if dropped:
        report.warn(f"ignored unused curves whose x values do not rise: {listed(sorted(dropped))}")
        document["CURVES"] = [row for row in document["CURVES"] if row.id not in dropped]
    for row in document["TANKS"]:
        _check_tank(row, points, report)


def _is_head_curve(points: list[tuple[float, float]]) -> bool:
    """EPANET fits h = a - b q^c to one point, or to three that start at no flow, and needs c to be at most 20."""
    flows, heads = zip(*points, strict=True)
    if len(points) == 1:
        return min(flows[0], heads[0] / 3) >= _TINY
    if len(points) != 3 or flows[0] != 0:
        return all(before > after for before, after in pairwise(heads))
    if min(heads[0], heads[0] - heads[1], heads[1] - heads[2], flows[1], flows[2] - flows[1]) < _TINY:
        return False
    return log((heads[0] - heads[2]) / (heads[0] - heads[1])) <= 20 * log(flows[2] / flows[1])


def _check_tank(row: Row, curves: dict[str, list[tuple[float, float]]], report: ModelReport) -> None:
    if len(row.words) < 6 or not all(map(is_number, row.words[2:6])):
        return
    initial, lowest, highest, diameter = map(float, row.words[2:6])
    if diameter == 0:  # EPANET takes it for a reservoir
        return
    if not lowest <= initial <= highest:
        cause = f"the initial level {initial:g} is not between the minimum {lowest:g} and the maximum {highest:g}"
        report.refuse(row, f"tank {shortened(row.id)}: {cause}")
    curve = curves.get(row.words[7]) if len(row.words) > 7 else None
    if curve and (len(curve) < 2 or lowest < curve[0][0] - _TINY or highest > curve[-1][0] + _TINY):
        report.refuse(row, f"tank {shortened(row.id)}: its volume curve {row.words[7]} does not span its levels")
