"""Applying corrections, and calibrated roughness and demands, to a model."""

from collections.abc import Iterable, Mapping
from dataclasses import replace

import numpy as np

from engine.arrays import Floats
from engine.network.edits.corrections import (
    Correction,
    DemandSpread,
    LinkCorrection,
    NodeCorrection,
    PipeRecords,
    RepairCounts,
)
from engine.network.edits.demands import scale_demands, spread_demand
from engine.network.edits.rebuild import document_of, rebuilt
from engine.network.inp.controls import actions_of, rules_of
from engine.network.inp.document import LINK_SECTIONS, NODE_SECTIONS, Document, Row, number_text
from engine.network.inp.extract import fixed_levels
from engine.network.model import LinkKind, Network


def corrected(network: Network, corrections: Iterable[Correction]) -> Network:
    """Later corrections win. One that does not fit, say after the model was replaced, is skipped with a warning."""
    corrections = list(corrections)
    obstacles = [obstacle_to(network, correction) for correction in corrections]
    usable = [correction for correction, obstacle in zip(corrections, obstacles, strict=True) if not obstacle]
    spreads = [correction for correction in usable if isinstance(correction, DemandSpread)]
    edits = [correction for correction in usable if isinstance(correction, LinkCorrection | NodeCorrection)]
    if edits or spreads:
        document = document_of(network)
        links, nodes = document.by_id(*LINK_SECTIONS), document.by_id(*NODE_SECTIONS)
        for edit in edits:
            if isinstance(edit, LinkCorrection):
                _correct_link(network, document, links[edit.link], edit)
            else:
                level = fixed_levels(document).get(edit.node, 0.0)
                nodes[edit.node].words[1:2] = [number_text(edit.elevation / network.scales.length - level)]
        if spreads:
            spread_demand(network, document, spreads)
        network = rebuilt(network, document)
    skipped = tuple(f"a correction is not used: {obstacle}" for obstacle in obstacles if obstacle)
    return replace(_with_records(network, usable), warnings=network.warnings + skipped)


def with_streets(network: Network, streets: Mapping[str, str]) -> Network:
    """`streets` is by pipe. The others keep theirs."""
    return _with_records(network, [PipeRecords(street=dict(streets))])


def obstacle_to(network: Network, correction: Correction) -> str:
    """Why a correction cannot be made, or "" if it can."""
    if isinstance(correction, NodeCorrection) and correction.node not in network.nodes.index:
        return f"the model has no node {correction.node}"
    if isinstance(correction, DemandSpread):
        if not any(weight and name in network.nodes.index for name, weight in correction.weights.items()):
            return "no customer is on a junction of the model"
        if correction.total is None and not (network.nodes.mean_demand > 0).any():
            return "the model has no demand to spread, so the customers' own use and its unit are needed"
    if not isinstance(correction, LinkCorrection):
        return ""
    if correction.link not in network.links.index:
        return f"the model has no link {correction.link}"
    kind = LinkKind(network.links.kind[network.links.index[correction.link]])
    link, nodes = network.links.index[correction.link], network.nodes.ids
    ends = nodes[network.links.start[link]], nodes[network.links.end[link]]
    lacks = {
        "such outlet": correction.prv_outlet is not None and (kind < LinkKind.PRV or correction.prv_outlet not in ends),
        "setting": correction.setting is not None and (kind <= LinkKind.PIPE or kind == LinkKind.GPV),
        "diameter": correction.diameter is not None and kind == LinkKind.PUMP,
        "roughness": correction.roughness is not None and kind > LinkKind.PIPE,
    }
    return next((f"{kind.label} {correction.link} has no {name}" for name, lacked in lacks.items() if lacked), "")


def recalibrated(network: Network, roughness: Floats | None = None, demand_factors: Floats | None = None) -> Network:
    """With `roughness` (L,) in place of the pipes' own, and each node's demands times `demand_factors` (N,)."""
    document = document_of(network)
    if roughness is not None:
        for row in document["PIPES"]:
            row.words[5] = f"{roughness[network.links.index[row.id]] / network.scales.roughness:.6g}"
    if demand_factors is not None:
        scale_demands(document, dict(zip(network.nodes.ids, demand_factors, strict=True)))
    return rebuilt(network, document)


def _correct_link(network: Network, document: Document, row: Row, correction: LinkCorrection) -> None:
    kind, scales = LinkKind(network.links.kind[network.links.index[row.id]]), network.scales
    if correction.diameter is not None:
        row.words[4 if kind <= LinkKind.PIPE else 3] = number_text(correction.diameter / scales.diameter)
    if correction.roughness is not None:
        row.words[5] = number_text(correction.roughness / scales.roughness)
    if correction.prv_outlet is not None:
        inlet = next(node for node in row.words[1:3] if node != correction.prv_outlet)
        kind, row.words[1:3], row.words[4:6] = LinkKind.PRV, [inlet, correction.prv_outlet], ["PRV", "0"]
    if correction.status is not None:
        order = correction.status.upper()
    elif correction.setting is not None:
        order = number_text(correction.setting / scales.setting(kind.name))
    else:
        return
    if kind == LinkKind.CHECK_VALVE_PIPE:  # EPANET cannot shut one, so it becomes a shut pipe
        row.words[7] = "CLOSED" if order == "CLOSED" else "CV"
        return
    if kind == LinkKind.PUMP and "PATTERN" in row.words[3::2]:
        start = 3 + 2 * row.words[3::2].index("PATTERN")
        del row.words[start : start + 2]
    document["STATUS"] = [status for status in document["STATUS"] if status.id != row.id]
    document.add("STATUS", row.id, order, comment=correction.note)
    document["CONTROLS"] = [control for control in document["CONTROLS"] if control.words[1] != row.id]
    # A rule may move other links too, so it stays, and orders the corrected state of this one.
    for action in (action for rule in rules_of(document) for action in actions_of(rule)):
        if action.words[2] == row.id:
            action.words[3:] = ["STATUS" if correction.status else "SETTING", "IS", order]


def _with_records(network: Network, corrections: list[Correction]) -> Network:
    links = network.links
    material = dict(zip(links.ids, links.material, strict=True))
    street = dict(zip(links.ids, links.street, strict=True))
    year: dict[str, float] = {}
    repairs = links.past_repairs.copy()
    for correction in corrections:
        if isinstance(correction, PipeRecords):
            material |= correction.material
            street |= correction.street
            year |= correction.install_year
        elif isinstance(correction, RepairCounts):
            repairs += [correction.counts.get(name, 0.0) for name in links.ids]
    years = np.array([year.get(name, old) for name, old in zip(links.ids, links.install_year, strict=True)])
    materials, streets = (tuple(known[name] for name in links.ids) for known in (material, street))
    links = replace(links, material=materials, street=streets, install_year=years, past_repairs=repairs)
    return replace(network, links=links)
