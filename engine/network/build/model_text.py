"""A layout as an EPANET input file."""

import numpy as np
import shapely

from engine.arrays import Floats, Ints
from engine.network.build.layout import Layout
from engine.network.build.naming import INLET_ID, inherited, named
from engine.network.build.roughness import UNKNOWN, roughness_of
from engine.network.geometry import link_lines
from engine.network.inp.document import Document, Row
from engine.network.materials import material_family
from engine.network.model import LinkKind, Network
from engine.network.provenance import Provenance, pipe_record
from engine.units import LITRE

PATTERN = "Day"
USUAL_PRESSURE = 40.0  # m at the highest node, until loggers say more
# Hourly from midnight: a residential day, until a meter says more.
_USUAL_DAY = (5, 4, 3.5, 3.5, 4, 6, 11, 16, 16, 14, 12.5, 11.5, 11.5, 11, 10, 10, 11, 13, 14.5, 14, 12, 10.5, 9, 6.5)
_INLET_STEP = 8.0  # m between the nodes that stand for an inlet, so that a logger's coordinates choose the main's


def blank_model(provenance: Provenance) -> Document:
    document = Document()
    document["TITLE"] = [Row([line]) for line in provenance.title]
    for half in (_USUAL_DAY[:12], _USUAL_DAY[12:]):
        document.add("PATTERNS", PATTERN, *(round(float(factor / np.mean(_USUAL_DAY)), 4) for factor in half))
    for section, *words in (
        ("OPTIONS", "UNITS", "LPS"),
        ("OPTIONS", "HEADLOSS", "H-W"),
        ("TIMES", "DURATION", "24:00"),
    ):
        document.add(section, *words)
    return document


def add_inlet(document: Document, number: int, node: str, level: float, head: float, bore: float, xy: Floats) -> None:
    """A source, a meter and an open valve, which `fit_built_model` sets to work if a logger reads its outlet.

    `bore` is in mm, and `xy` (2, 2) places the meter's end and the source.
    """
    source, meter, inlet = (f"{word}-{number}" for word in ("Source", "Meter", "Inlet"))
    document.add("RESERVOIRS", source, head)
    document.add("JUNCTIONS", meter, level)
    document.add("VALVES", meter, source, meter, bore, "TCV", 0, 0)
    document.add("VALVES", inlet, meter, node, bore, "PRV", 0, 0)
    for name, point in zip((meter, source), xy.tolist(), strict=True):
        document.add("COORDINATES", name, *point)
    for name in (meter, inlet):
        document.add("STATUS", name, "OPEN")


def model_text(layout: Layout, previous: Network | None = None) -> tuple[str, list[str]]:
    """The file, and what it assumes. Elements keep the IDs that they have in `previous`."""
    pieces, mains, plane = layout.pieces, layout.mains, layout.log.plane
    kept, used = np.flatnonzero(layout.kept), np.flatnonzero(pieces.degree(layout.kept))
    lines = pieces.lines(kept)
    node_id = dict(zip(used.tolist(), _node_ids(layout, used, previous), strict=True))
    link_ids = _link_ids(layout, kept, lines, previous)
    document, level = blank_model(layout.provenance), layout.level.round(2).tolist()
    for node, xy in zip(used.tolist(), plane.coordinates(pieces.xy[used]).tolist(), strict=True):
        document.add("JUNCTIONS", node_id[node], level[node], f"{layout.demand[node] / LITRE:.6g}", PATTERN)
        document.add("COORDINATES", node_id[node], *xy)

    roughness, bores = roughness_of(list(mains.material), mains.year).tolist(), (layout.diameter * 1000).round(1)
    lengths = np.maximum(shapely.length(lines), 0.01).round(2).tolist()
    governed = set(layout.inlets.tolist())  # EPANET lets no two pressure valves meet
    for piece, name, length in zip(kept.tolist(), link_ids, lengths, strict=True):
        main, valve, ends = pieces.main[piece], layout.valve[piece], [int(pieces.start[piece]), int(pieces.end[piece])]
        if valve < 0:
            record = pipe_record(mains.asset[main], mains.street[main], mains.year[main])
            figures = length, bores[piece], roughness[main], 0, "Open"
            document.add("PIPES", name, node_id[ends[0]], node_id[ends[1]], *figures, comment=record)
            if family := material_family(mains.material[main]):
                document.add("TAGS", "LINK", name, family.replace(" ", "_"))
            continue
        is_reducing = layout.depth[ends[0]] != layout.depth[ends[1]] and not layout.valves.is_shut[valve]
        is_reducing = is_reducing and governed.isdisjoint(ends)
        if is_reducing:
            ends.sort(key=layout.depth.__getitem__)
            governed.update(ends)
        document.add(
            "VALVES", name, *map(node_id.__getitem__, ends), bores[piece], "PRV" if is_reducing else "TCV", 0, 0
        )
        document.add("STATUS", name, "CLOSED" if layout.valves.is_shut[valve] else "OPEN")
    xy, owner = shapely.get_coordinates(lines, return_index=True)
    is_bend = (np.diff(owner, prepend=-1) == 0) & (np.diff(owner, append=-1) == 0) & (layout.valve[kept][owner] < 0)
    for link, point in zip(owner[is_bend].tolist(), plane.coordinates(xy[is_bend]).tolist(), strict=True):
        document.add("VERTICES", link_ids[link], *point)

    head = float(layout.level[used].max().round(2)) + USUAL_PRESSURE
    for number, node in enumerate(layout.inlets.tolist(), 1):
        meeting = kept[(pieces.start[kept] == node) | (pieces.end[kept] == node)]
        xy = plane.coordinates(pieces.xy[node] + np.outer([1, 2], _outwards(layout, node, meeting)) * _INLET_STEP)
        add_inlet(document, number, node_id[node], level[node], head, bores[meeting].max(), xy)
    has_materials = any(map(material_family, set(mains.material)))
    rule = (
        f"goes by material and age, and is {UNKNOWN:.0f} for an unknown one" if has_materials else f"is {UNKNOWN:.0f}"
    )
    return document.text(), [f"Hazen-Williams C {rule}. There are no pumps or tanks."]


def _outwards(layout: Layout, node: int, meeting: Ints) -> Floats:
    """The direction from a node that is furthest from those of its pipes."""
    angles = np.sort(np.arctan2(*(layout.pieces.middles[meeting] - layout.pieces.xy[node]).T[::-1]))
    gaps = np.diff(angles, append=angles[0] + 2 * np.pi)
    angle = angles[gaps.argmax()] + gaps.max() / 2
    return np.array([np.cos(angle), np.sin(angle)])


def _node_ids(layout: Layout, used: Ints, previous: Network | None) -> list[str]:
    kept, old_ids = [""] * len(used), []
    if previous:
        rows = [row for row, name in enumerate(previous.nodes.ids) if not INLET_ID.fullmatch(name)]
        old_ids, old_xy = [previous.nodes.ids[row] for row in rows], layout.log.plane.metres(previous.nodes.xy[rows])
        kept = inherited(layout.pieces.xy[used], kept, old_xy, [""] * len(rows), old_ids)
    return named(kept, [(asset, "") for asset in layout.hydrant[used]], "J" * len(used), old_ids)


def _link_ids(layout: Layout, kept: Ints, lines: np.ndarray, previous: Network | None) -> list[str]:
    """A main's first pipe has its asset number, and the others add their distance along it: M12, M12_85, M12_170."""
    pieces, valve = layout.pieces, layout.valve[kept]
    main, is_pipe = pieces.main[kept], valve < 0
    assets = np.where(is_pipe, layout.mains.asset[main], np.append(layout.valves.asset, "")[valve])
    along = (pieces.low[kept] - pieces.route.starts[main]).round().astype(int) * is_pipe
    wanted = [(asset, f"_{metres}" if metres else "") for asset, metres in zip(assets, along.tolist(), strict=True)]
    names, old_ids = [""] * len(kept), []
    if previous:
        links = previous.links
        rows = [row for row, name in enumerate(links.ids) if not INLET_ID.fullmatch(name)]
        old_ids = [links.ids[row] for row in rows]
        old_lines = shapely.transform(link_lines(previous)[rows], layout.log.plane.metres)
        new_xy, old_xy = (shapely.get_coordinates(shapely.centroid(shapes)) for shapes in (lines, old_lines))
        old_kinds = [f"P{links.asset[row]}" if links.kind[row] <= LinkKind.PIPE else "V" for row in rows]
        kinds = (f"P{asset}" if pipe else "V" for asset, pipe in zip(assets, is_pipe, strict=True))
        names = inherited(new_xy, kinds, old_xy, old_kinds, old_ids)
    return named(names, wanted, np.where(is_pipe, "P", "V"), old_ids)
