"""From a Network to a Document that can be changed, and back."""

from collections.abc import Container, Mapping
from dataclasses import replace
from itertools import count

import numpy as np

from engine.network.inp.document import GUESSED, Document, clipped
from engine.network.inp.model_report import ModelReport
from engine.network.inp.reader import network_from
from engine.network.inp.values import MAX_ID_BYTES
from engine.network.model import Network


def document_of(network: Network) -> Document:
    """Guessed coordinates are written in, and marked, so that no node moves."""
    document, nodes = Document.parse(network.inp), network.nodes
    guessed = {nodes.ids[node]: nodes.xy[node] for node in np.flatnonzero(nodes.xy_guessed)}
    document["COORDINATES"] = [row for row in document["COORDINATES"] if row.id not in guessed]
    for name, xy in guessed.items():
        document.add("COORDINATES", name, *xy, comment=GUESSED)
    return document


def rebuilt(network: Network, document: Document, parents: Mapping[str, str] | None = None) -> Network:
    """The changed model, with what only `network` knows. `parents` names the pipe that a new pipe was part of."""
    for row in document.rows(*document.sections):
        row.line = 0  # the user never saw these lines
    fresh = network_from(document, ModelReport(""))
    old = network.links
    source = np.array([old.index.get((parents or {}).get(name, name), -1) for name in fresh.links.ids])
    share = np.divide(fresh.links.length, old.length[source], out=np.zeros(len(source)), where=old.length[source] > 0)
    links = replace(
        fresh.links,
        material=tuple(old.material[link] if link >= 0 else "" for link in source),
        street=tuple(old.street[link] if link >= 0 else "" for link in source),
        install_year=np.where(source >= 0, old.install_year[source], np.nan),
        past_repairs=np.where(source >= 0, old.past_repairs[source] * share, 0.0),
    )
    notes = network.file_notes
    return replace(
        fresh, name=network.name, crs=network.crs, links=links, file_notes=notes, warnings=notes + fresh.warnings
    )


def unused_id(stem: str, ending: str, taken: Container[str]) -> str:
    """`stem` + `ending`, shortened and numbered as far as needed."""
    endings = (f"{ending}{number}" if number > 1 else ending for number in count(1))
    names = (clipped(stem, MAX_ID_BYTES - len(tail)).replace(" ", "_") + tail for tail in endings)
    return next(name for name in names if name not in taken)
