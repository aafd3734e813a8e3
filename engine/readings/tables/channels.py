"""A grid's columns as channels, whether it is wide (a column for each) or long (a column names each row's site)."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from engine.arrays import Ints, Mask
from engine.grids import limits
from engine.grids.grid import Cell, Column, Grid, text_of
from engine.readings.file_report import FileReport, quoted
from engine.readings.labels import Label, parse_label, site_label, tidy
from engine.readings.options import ReadOptions
from engine.readings.raw import RawChannel
from engine.readings.tables.blocks import blocks_in
from engine.readings.tables.labelled import LabelledValues, raw_channel
from engine.readings.tables.layout import TableLayout
from engine.readings.tables.numbers import read_numbers
from engine.readings.tables.roles import ColumnRoles, column_roles
from engine.readings.tables.rows import report_misaligned, report_readings_above, report_timeless, report_untimed
from engine.readings.tables.site_columns import combined
from engine.readings.tables.stamps import parse_stamp
from engine.readings.tables.tally import Tally
from engine.readings.tables.time_columns import timings
from engine.readings.tables.validity import QUALITY_WORD, invalid_rows
from engine.readings.unit_names import unit_named
from engine.text import words


@dataclass(frozen=True, eq=False)
class _Site:
    """The rows that share their site, quantity, unit and block. A wide table has one for each block, with no name."""

    names: tuple[str, ...]  # the cells that name it
    aliases: tuple[str, ...]
    stated: Label  # by its cells of quantity and unit
    block: int
    rows: Ints


def table_channels(grid: Grid, layout: TableLayout, options: ReadOptions, report: FileReport) -> list[RawChannel]:
    """Also adds the table's account to `report`."""
    data = grid.take(slice(layout.first_row, None))
    # Headings further down would make a column of numbers, or of marks, look like one of text.
    body = _without_headings(data, layout)
    roles = column_roles(body, layout, options, report)
    tally = Tally(grid, layout, roles)
    channels: list[RawChannel] = []
    if not roles.moments:
        report_timeless(data, layout, report)
    elif roles["value"]:
        limits.CHANNELS.check(len(roles["value"]), report.file)
        channels = list(_channels(data, layout, roles, tally, options, report))
        report_readings_above(grid, layout, roles["value"], report)
    elif not report.faults:
        report.unreadable(f"there are times, but no column of numbers: {quoted(' '.join(data.row(0)))}.", data.lines)
    tally.close(report)
    return channels


def _without_headings(data: Grid, layout: TableLayout) -> Grid:
    if layout.time_column is None:
        return data
    is_text = data.columns[layout.time_column].map(_is_words)
    return data.take(~is_text) if is_text.any() and not is_text.all() else data


def _is_words(cell: Cell) -> bool:
    return isinstance(cell, str) and bool(cell) and not cell[0].isdigit() and not parse_stamp(cell)


def _channels(
    data: Grid, layout: TableLayout, roles: ColumnRoles, tally: Tally, options: ReadOptions, report: FileReport
) -> Iterator[RawChannel]:
    headers, values = layout.headers, roles["value"]
    naming = [*roles["site"], *roles["quantity"], *roles["unit"]]
    key = combined([data.columns[column] for column in naming], len(data))
    if roles.clock is not None:
        layout = replace(layout, clock=data.columns[roles.clock])
    found, aside = timings(
        data, layout, roles.moments, roles.chosen, values, key if roles["site"] else None, options, report
    )
    tally.timed_by(found, aside)
    timed = np.any([np.isfinite(timing.times.seconds) for timing in found], axis=0)
    blocks = blocks_in(data, layout, timed, report.file)
    rows = ~blocks.is_heading
    if blocks.is_heading.any():
        tally.lines("the heading of a further block", data.lines[blocks.is_heading])
        data, key, timed = data.take(rows), key[rows], timed[rows]
    if len(found) == 1:
        report_misaligned(data, headers, timed, report)
    parsed = read_numbers(
        [data.columns[column] for column in values], data.lines, report, options.decimal, data.delimiter
    )
    numbers = dict(zip(values, parsed, strict=True))
    labels = _value_labels(headers, roles)
    marked = _marked(data, timed, headers, labels, roles, tally, options, report)
    sites = list(
        _sites(data, roles, key * len(blocks.details) + blocks.of_row[rows], len(blocks.details), timed, report)
    )
    used, count = np.zeros(len(data), bool), 0
    for timing in found:
        seconds = timing.times.seconds[rows]
        report_untimed(data, list(timing.moment), timing.values, np.isfinite(seconds), tally, report)
        for column in timing.values:
            usable = np.isfinite(seconds) & numbers[column].filled
            used |= usable
            named = [_label(site, labels[column]) for site in sites]
            with_mean = {(label.site, label.quantity) for label in named if label.statistic in (None, "mean")}
            for site, label in zip(sites, named, strict=True):
                if not len(at := site.rows[usable[site.rows]]):
                    continue
                if roles["site"] and not any(site.names):
                    report.fault("there is a value but no site.", data.lines[at])
                others = layout.other_names if not label.site and len(blocks.details) == 1 else ()
                is_own = not naming and labels[column].site and not label.statistic
                series = LabelledValues(
                    _with_statistic(label, site, (label.site, label.quantity) in with_mean),
                    seconds[at],
                    numbers[column].values[at],
                    header=headers[column] if is_own else "",
                    written=" ".join(site.names) or headers[column],
                    invalid=marked[column][at] if column in marked else None,
                    undated=timing.times.undated,
                    typed_units=numbers[column].units,
                    aliases=() if roles["site"] and labels[column].site else (*site.names, *site.aliases, *others),
                )
                channel = raw_channel(series, blocks.details[site.block], report, blocks.titles[site.block])
                tally.channel(column, channel)
                limits.CHANNELS.check(count := count + 1, report.file)
                yield channel
    tally.lines("readings", data.lines[used])
    tally.lines("set aside: a time with no value", data.lines[timed & ~used])


def _value_labels(headers: list[str], roles: ColumnRoles) -> dict[int, Label]:
    """In a long table a header names no site. Its other words are kept only to tell it from a like column."""
    values = roles["value"]
    labels = {
        c: parse_label(headers[c]) if headers[c] or len(values) == 1 else Label(f"column {c + 1}") for c in values
    }
    if roles["site"]:
        quantities = [label.quantity for label in labels.values()]
        for column, label in labels.items():
            if quantities.count(label.quantity) == 1 and (not label.is_other or column in roles.chosen):
                labels[column] = replace(label, site="", is_other=False)
    return labels


def _marked(
    data: Grid,
    timed: Mask,
    headers: list[str],
    labels: dict[int, Label],
    roles: ColumnRoles,
    tally: Tally,
    options: ReadOptions,
    report: FileReport,
) -> dict[int, Mask]:
    """By column of values, the rows that its columns of quality mark as invalid."""
    marked: dict[int, Mask] = {}
    invalid, drafts = {}, {column: report.draft() for column in roles["quality"]}
    for column, draft in drafts.items():
        marks, invalid[column] = data.columns[column].take(timed), np.zeros(len(data), bool)
        invalid[column][timed] = invalid_rows(marks, headers[column], data.lines[timed], options.good_marks, draft)
    judged = {column: _judged_by(column, headers, labels, roles["quality"]) for column in drafts}
    for column, draft in drafts.items():
        is_settled = any(
            judged[other] == judged[column] and invalid[other].any() and not drafts[other].faults for other in drafts
        )
        if column not in roles.chosen and not judged[column]:
            roles.set_aside(column, "it is the quality of a column that is not read")
        elif column not in roles.chosen and draft.faults and is_settled:
            roles.set_aside(column, "its marks are not understood, and another column gives the quality")
        else:
            report.adopt(draft)
            for values in judged[column] or labels:
                marked[values] = marked.get(values, False) | invalid[column]
            tally.quality(column, judged[column] or list(labels), int(invalid[column].sum()))
    return marked


def _judged_by(column: int, headers: list[str], labels: dict[int, Label], qualities: list[int]) -> list[int]:
    """Those whose name its header repeats; else, if each has such a column beside it, its neighbour; else all."""
    own = parse_label(headers[column])
    said = set(QUALITY_WORD.sub(" ", words(headers[column])).split())
    fitting = [other for other, label in labels.items() if own.quantity in (None, label.quantity) or not label.quantity]
    named = [other for other in fitting if labels[other].site and set(words(labels[other].site).split()) <= said]
    if named:
        longest = max(len(labels[other].site) for other in named)
        fitting = [other for other in named if len(labels[other].site) == longest]
    elif any(map(str.isdigit, own.site)) and len(labels) > 1 and len(labels) != len(qualities):
        return []
    alike = [other for other in qualities if headers[other] == headers[column]] if named else qualities
    interleaved = any(alike[0] < other < alike[-1] for other in fitting)
    if not interleaved or len(fitting) == 1:
        return fitting
    if alike[0] < fitting[0]:
        return [other for other in fitting if column < other < min((q for q in alike if q > column), default=np.inf)]
    return [other for other in fitting if max((q for q in alike if q < column), default=-1) < other < column]


def _sites(data: Grid, roles: ColumnRoles, key: Ints, blocks: int, timed: Mask, report: FileReport) -> Iterator[_Site]:
    order = np.flatnonzero(timed)
    order = order[np.argsort(key[order], kind="stable")]
    edges = np.flatnonzero(np.diff(key[order])) + 1
    limits.CHANNELS.check(len(edges), report.file)
    kinds = sorted(roles["quantity"], key=lambda column: not _names_a_quantity(data.columns[column]))
    for rows in sorted(np.split(order, edges) if len(order) else [], key=lambda rows: rows[0]):
        texts = [tidy(text) for text in data.row(rows[0])]
        stated = parse_label(texts[kinds[0]]) if kinds else Label()
        for unit in filter(None, (texts[column] for column in roles["unit"][:1])):
            stated = replace(stated, unit=unit_named(unit) or unit).filled_from(replace(parse_label(unit), site=""))
        names, aliases = (tuple(texts[column] for column in columns) for columns in (roles["site"], roles.aliases))
        yield _Site(names, aliases, stated, int(key[rows[0]] % blocks), rows)


def _names_a_quantity(column: Column) -> bool:
    return any(parse_label(text_of(cell)).quantity for cell in column.cells[:100])


def _label(site: _Site, column: Label) -> Label:
    stated = site.stated.filled_from(column)
    stated = replace(stated, quantity=stated.quantity or parse_label(f"({stated.unit})").quantity)
    if site.stated.is_other:
        stated = replace(stated, quantity=None)
    named = site_label(" ".join(filter(None, site.names)), stated)
    name = " ".join(filter(None, [named.site, site.stated.site, column.site]))
    return replace(named.filled_from(stated), site=name)


def _with_statistic(label: Label, site: _Site, has_mean: bool) -> Label:
    """A minimum or maximum is passed over beside its mean. Alone, it may be a name, or the user must say it will do."""
    if label.statistic not in ("min", "max", "validity"):
        return label
    written = " ".join(site.names)
    is_in_name = parse_label(written).statistic == label.statistic and not parse_label(written).quantity
    name = written if is_in_name else f"{label.site} {label.statistic}".strip()
    return replace(label, site=name, is_other=label.is_other or has_mean)
