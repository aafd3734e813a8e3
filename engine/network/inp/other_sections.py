"""Sections that do not change the hydraulics. They are kept for export; a bad row is dropped, never refused."""

from collections.abc import Callable
from itertools import count

from engine.network.inp.document import LINK_SECTIONS, NODE_SECTIONS, SECTIONS, Document, Row
from engine.network.inp.limits import MAX_RANGE_ROWS
from engine.network.inp.model_report import ModelReport
from engine.network.inp.values import is_number
from engine.phrases import listed

EXTRA_SECTIONS = ("TAGS", "ENERGY", "QUALITY", "SOURCES", "REACTIONS", "MIXING", "REPORT", "LABELS", "BACKDROP")
_MAX_WORDS = 39
_MAX_WORD_BYTES = 120
_MAX_ROW_BYTES = 300


def mend_extras(document: Document, report: ModelReport) -> None:
    foreign = [name for name, rows in document.sections.items() if rows and name not in SECTIONS]
    if foreign:
        report.warn(f"ignored sections that EPANET does not read: {listed([f'[{name}]' for name in foreign])}")
    nodes, links = document.by_id(*NODE_SECTIONS), document.by_id(*LINK_SECTIONS)

    def keep(section: str, sound: Callable[[Row], bool], cause: str = "") -> None:
        kept: list[Row] = []
        dropped: list[Row] = []
        for row in document[section]:
            (kept if sound(row) else dropped).append(row)
        document[section] = kept
        if dropped and cause:
            report.warn(f"ignored [{section}] {cause}: {listed([row.id for row in dropped])}", dropped)

    def tags_something(row: Row) -> bool:
        return len(row.words) > 2 and row.words[1] in {"NODE": nodes, "LINK": links}.get(row.id.upper(), ())

    keep("COORDINATES", lambda row: row.id in nodes, "of nodes that the model does not have")
    keep("VERTICES", lambda row: row.id in links, "of links that the model does not have")
    for section in ("COORDINATES", "VERTICES"):
        keep(section, _is_point, "that are not two numbers with decimal points")
    for row in document["TAGS"]:
        row.words[2:] = [" ".join(row.words[2:])] if len(row.words) > 2 else []
    keep("TAGS", tags_something)
    for section in ("REPORT", "BACKDROP"):
        keep(section, lambda row: not row.id.upper().startswith("FILE"))
    # A source with a type and no strength crashes EPANET.
    keep("SOURCES", lambda row: any(map(is_number, row.words[1:3])), "without a strength")
    ranges = count(1)
    keep("QUALITY", lambda row: len(row.words) < 3 or next(ranges) <= MAX_RANGE_ROWS, "ranges past the limit")
    keep("REACTIONS", lambda row: len(row.words) < 4 or next(ranges) <= MAX_RANGE_ROWS, "ranges past the limit")
    for section in EXTRA_SECTIONS:
        keep(section, _fits_epanet, "rows that are too long for EPANET")


def _is_point(row: Row) -> bool:
    del row.words[3:]
    return len(row.words) == 3 and is_number(row.words[1]) and is_number(row.words[2])


def _fits_epanet(row: Row) -> bool:
    sizes = [len(word.encode()) for word in row.words]
    return len(sizes) <= _MAX_WORDS and max(sizes) <= _MAX_WORD_BYTES and sum(sizes) <= _MAX_ROW_BYTES
