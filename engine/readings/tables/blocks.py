"""Exports pasted one under another, each with its own header and perhaps its own site."""

import re
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Ints, Mask
from engine.grids import limits
from engine.grids.grid import Grid
from engine.readings.labels import Label
from engine.readings.tables.layout import TableLayout, details_in, key_and_value, looks_dated
from engine.readings.tables.numbers import is_number
from engine.text import words

_LONGEST_HEADING = 200  # rows
_NO_SITE = re.compile(r"\b(page|seite|pagina|sheet|rows?|records?|count|total|interval|samples?)\b")


@dataclass(frozen=True, eq=False)
class Blocks:
    details: list[Label]  # what the lines above each block say
    titles: list[str]  # where those name no site in so many words, the text that tells the block from the others
    of_row: Ints
    is_heading: Mask


def blocks_in(data: Grid, layout: TableLayout, timed: Mask, file: str) -> Blocks:
    headings, starts = [layout.preamble], []
    is_heading = np.zeros(len(data), bool)
    untimed = np.flatnonzero(~timed)
    if len(untimed):
        untimed = untimed[np.any([column.take(untimed).filled for column in data.columns], axis=0)]
    last_timed = np.flatnonzero(timed).max(initial=-1)
    untimed = untimed[untimed < last_timed]
    for run in np.split(untimed, np.flatnonzero(np.diff(np.cumsum(timed)[untimed])) + 1)[: 20 * limits.CHANNELS.most]:
        rows = {row: [text.lstrip("\ufeff") for text in data.row(row)] for row in run[-_LONGEST_HEADING:].tolist()}
        # A row whose time is garbled is a fault, even next to a heading.
        rows = {row: cells for row, cells in rows.items() if not _is_garbled(cells)}
        lines = [cells for cells in rows.values() if cells not in layout.header_cells]
        if len(lines) < len(rows) or details_in(lines).site or any(_is_like(line, layout.preamble) for line in lines):
            is_heading[list(rows)] = True
            if lines:
                headings.append(lines)
                starts.append(run[-1])
    titles = _titles(headings)
    details = [details_in(lines) for lines in headings]
    inherited = replace(details[0], site="" if any(titles) else details[0].site)
    blocks = list(zip([label.filled_from(inherited) for label in details], titles, strict=True))
    distinct = list(dict.fromkeys(blocks))
    limits.CHANNELS.check(len(distinct), file)
    of_row = np.array([distinct.index(block) for block in blocks])[np.searchsorted(starts, np.arange(len(data)))]
    return Blocks([label for label, _ in distinct], [title for _, title in distinct], of_row, is_heading)


def _is_garbled(cells: list[str]) -> bool:
    filled = [cell for cell in cells if cell]
    return len(filled) > 1 and filled[0][0].isdigit() and any(map(is_number, filled[1:]))


def _form(line: list[str]) -> str:
    """The same for "Messpunkt: 12" and "Messpunkt: Am Berg", and for "Logger N2" and "Logger N3"."""
    key, value = key_and_value(line)
    return words(key) if value else re.sub(r"\d+", "0", words(key))


def _is_like(line: list[str], preamble: list[list[str]]) -> bool:
    return _form(line) in map(_form, preamble)


def _titles(headings: list[list[list[str]]]) -> list[str]:
    """The first line, counted from the header up, that differs between blocks in more than a date or a page."""
    for lines in zip(*(reversed(heading) for heading in headings), strict=False):
        pairs = list(map(key_and_value, lines))
        texts = [value or key for key, value in pairs]
        is_dated = any(looks_dated(text) or re.search(r"\d[-/.]\d+[-/.]\d|\d:\d\d", text) for text in texts)
        is_other = _NO_SITE.search(" ".join(words(key) for key, _ in pairs)) or any(
            details_in([line]).unit for line in lines
        )
        if len(set(texts)) > 1 and not is_dated and not is_other:
            return texts
    return [""] * len(headings)
