"""Warnings about a model that EPANET runs, but that is unlikely to be what its owner meant."""

from contextlib import suppress

import numpy as np
from epanet_plus import EpanetAPI

from engine.arrays import Mask
from engine.messages import message
from engine.network.graph import reached_from
from engine.network.inp.controls import actions_of, rules_of
from engine.network.inp.document import Document
from engine.network.inp.extract import fixed_levels
from engine.network.inp.model_report import ModelReport
from engine.network.model import LinkKind, Network, NodeKind, Status
from engine.network.toolkit import EN
from engine.phrases import listed


def raise_doubts(network: Network, document: Document, project: EpanetAPI, report: ModelReport) -> None:
    """`project` holds the same model."""
    nodes, links = network.nodes, network.links

    def names(chosen: Mask) -> str:
        return listed([nodes.ids[node] for node in np.flatnonzero(chosen)])

    if nodes.xy_guessed.all():
        report.warn("the model has no coordinates, so the map is a sketch drawn from the lengths of its pipes")
    elif nodes.xy_guessed.any():
        report.warn(f"no usable coordinates for {names(nodes.xy_guessed)}: placed beside their neighbours")
    supplied = reached_from(network, nodes.kind != NodeKind.JUNCTION, passable_links(network, document))
    dry = (nodes.mean_demand != 0) & ~supplied
    if dry.any():
        report.warnings.append(message("demand-cut-off", file=report.file, nodes=np.array(nodes.ids)[dry]))
    if network.options.emitter_backflow and nodes.emitter.any():
        with suppress(RuntimeError):  # a model that has no solution is reported when it is solved
            project.openH()
            project.initH(0)
            project.runH()
            sucking = (nodes.emitter > 0) & (np.array(project.getnodevalues(EN.EN_PRESSURE)) < 0)
            if sucking.any():
                report.warn(
                    f"the pressure is negative at the emitter of {names(sucking)}, which draws water in. "
                    "BACKFLOW ALLOWED NO in [OPTIONS] stops that"
                )
    if fixed := fixed_levels(document):
        report.warn(f"tank {listed(list(fixed))} has no diameter, so it stays at its initial level, as in EPANET")
    if network.units.length == "m" and links.power.any():
        pumps = listed([links.ids[pump] for pump in np.flatnonzero(links.power)])
        report.warn(f"pump {pumps} runs at 1.34 times its POWER in kW, as in EPANET 2.3.5. A head curve avoids that")


def passable_links(network: Network, document: Document) -> Mask:
    """(L,) the links that are open, or that something may open."""
    links = network.links
    passable = (links.status != Status.CLOSED) | (links.kind == LinkKind.PUMP)
    orders = [(row.words[1], row.words[2]) for row in document["CONTROLS"]]
    orders += [(row.words[2], row.words[5]) for rule in rules_of(document) for row in actions_of(rule)]
    passable[[links.index[name] for name, order in orders if order != "CLOSED"]] = True
    return passable
