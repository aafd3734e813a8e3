"""A grid's columns as channels, whether it is wide (a column for each) or long (a column names each row's site)."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from engine.arrays import Ints, Mask
from engine.grids import limits
from engine.grids.grid import Column, Grid, text_of
from engine.phrases import listed
from engine.readings.file_report import FileReport, quoted
from engine.readings.labels import Label, parse_label, tidy
from engine.readings.options import ReadOptions
from engine.readings.raw import RawChannel
from engine.readings.tables.labelled import LabelledValues, raw_channel
from engine.readings.tables.layout import QUANTITY_WORD, SITE_WORD, UNIT_WORD, Layout
from engine.readings.tables.numbers import is_number, read_numbers
from engine.readings.tables.rows import report_misaligned, report_untimed, without_repeated_headers
from engine.readings.tables.stamps import parse_stamp
from engine.readings.tables.times import read_times
from engine.readings.tables.validity import has_verdicts, invalid_rows
from engine.readings.unit_names import unit_named
from engine.text import words


@dataclass
class _Roles:
    """Columns, by what they hold."""

    sites: list[int] = field(default_factory=list)
    quantities: list[int] = field(default_factory=list)
    units: list[int] = field(default_factory=list)
    validity: list[int] = field(default_factory=list)
    values: list[int] = field(default_factory=list)
    unused: list[int] = field(default_factory=list)


def table_channels(grid: Grid, layout: Layout, options: ReadOptions, report: FileReport) -> list[RawChannel]:
    data = grid.take(slice(layout.first_row, None))
    data = without_repeated_headers(data, [grid.row(row) for row in layout.header_rows], layout.time_groups[0][0])
    headers = layout.headers
    if {"year", "month"} <= set(map(words, headers)) and not parse_stamp(data.row(0)[layout.time_groups[0][0]]):
        report.fault("year, month and day are in separate columns. Join them into one date.")
        return []
    labels = [parse_label(header) for header in headers]
    roles = _roles(data, layout, labels)
    if unused := [quoted(headers[column]) for column in roles.unused if headers[column]]:
        report.note(f"no readings under {listed(unused)}.")
    limits.CHANNELS.check(len(roles.values), report.file)
    columns = [data.columns[column] for column in roles.values]
    parsed = read_numbers(columns, data.lines, report, options.decimal, data.delimiter)
    numbers = dict(zip(roles.values, parsed, strict=True))
    invalid = {column: invalid_rows(data.columns[column], headers[column], report) for column in roles.validity}
    sites = list(_sites(data, roles, report))
    channels = []
    for group in layout.time_groups:
        values = [column for column in roles.values if _time_group_of(column, layout) is group]
        if not values:
            continue
        times = read_times([data.columns[c] for c in group], [headers[c] for c in group], data.lines, options, report)
        timed = np.isfinite(times.seconds)
        report_untimed(data, group, values, timed, report)
        if len(layout.time_groups) == 1:
            report_misaligned(data, headers, timed, report)
        for column in values:
            marks = _validity_of(column, invalid, labels)
            label = labels[column] if headers[column] or len(roles.values) == 1 else Label(f"column {column + 1}")
            for site, site_rows in sites:
                rows = site_rows[(timed[site_rows] & numbers[column].filled[site_rows])]
                if not len(rows):
                    continue
                if roles.sites and not site.site:
                    report.fault("there is a value but no site.", data.lines[rows])
                series = LabelledValues(
                    _label(site, label),
                    times.seconds[rows],
                    numbers[column].values[rows],
                    header=headers[column] if site == Label() and label.site and not label.statistic else "",
                    invalid=None if marks is None else marks[rows],
                    undated=times.undated,
                    typed_units=numbers[column].units,
                    aliases=tuple(tidy(text_of(data.columns[naming][rows[0]])) for naming in roles.sites),
                )
                channels.append(raw_channel(series, layout.details, report))
                limits.CHANNELS.check(len(channels), report.file)
    return channels


def _roles(data: Grid, layout: Layout, labels: list[Label]) -> _Roles:
    roles = _Roles()
    times = {column for group in layout.time_groups for column in group}
    named_width = max((column + 1 for column, header in enumerate(layout.headers) if header), default=len(labels))
    text_columns = []
    for column, (cells, label) in enumerate(zip(data.columns[:named_width], labels, strict=False)):
        key = words(layout.headers[column])
        if column in times:
            continue
        if SITE_WORD.fullmatch(key):
            roles.sites.append(column)
        elif QUANTITY_WORD.fullmatch(key) and not any(map(is_number, cells.cells)):
            roles.quantities.append(column)
        elif UNIT_WORD.fullmatch(key):
            roles.units.append(column)
        elif label.statistic == "validity":
            is_pump_state = label.site and key.endswith("status") and not has_verdicts(cells)
            (roles.unused if is_pump_state else roles.validity).append(column)
        elif label.statistic in ("min", "max") and any(_is_mean_of(label, other) for other in labels):
            continue
        elif any(map(is_number, cells.cells)) and (label.quantity or _is_mostly_numbers(cells)):
            is_row_number = not key and any(layout.headers) and column == 0
            (roles.unused if is_row_number else roles.values).append(column)
        else:
            text_columns.append(column)
    _settle_sites(data, layout, labels, roles, text_columns)
    return roles


def _settle_sites(data: Grid, layout: Layout, labels: list[Label], roles: _Roles, text_columns: list[int]) -> None:
    """A table is long only if its value columns name no sites themselves, or there is just one of them."""
    stamps = data.columns[layout.time_groups[0][0]]
    if not roles.sites and len(roles.values) == 1 and len(stamps.cells) < 0.6 * len(data):
        naming = [c for c in text_columns if len(data.columns[c].cells) > 1 and not has_verdicts(data.columns[c])]
        if not (labels[roles.values[0]].site and labels[roles.values[0]].quantity):
            roles.sites = naming[:1]
    own = [labels[column] for column in roles.values if not labels[column].is_other]
    if own and all(label.site for label in own) and (len(own) > 1 or own[0].quantity):
        roles.unused += roles.sites
        roles.sites = []
    elif roles.sites and len(roles.values) > 1:
        roles.unused += [column for column in roles.values if labels[column].site and not labels[column].quantity]
        roles.values = [column for column in roles.values if column not in roles.unused]
    is_row_id = [len(data.columns[column].cells) == len(data) > 1 for column in roles.sites]
    if not all(is_row_id):
        roles.sites = [column for column, drop in zip(roles.sites, is_row_id, strict=True) if not drop]
    roles.unused += [column for column in text_columns if column not in roles.sites]


def _is_mostly_numbers(column: Column) -> bool:
    """Judged by distinct cells, as one error code may fill most of a column."""
    cells = [cell for cell in column.cells[:200] if text_of(cell)]
    return 4 * sum(map(is_number, cells)) >= len(cells)


def _is_mean_of(extreme: Label, other: Label) -> bool:
    is_mean = other.statistic in (None, "mean") and other != Label()
    return is_mean and other.site == extreme.site and extreme.quantity in (None, other.quantity)


def _time_group_of(column: int, layout: Layout) -> list[int]:
    """Loggers pasted side by side each have their own times, on their left."""
    return next((group for group in reversed(layout.time_groups) if group[0] < column), layout.time_groups[0])


def _validity_of(column: int, invalid: dict[int, Mask], labels: list[Label]) -> Mask | None:
    label = labels[column]
    fitting = [
        other
        for other in invalid
        if labels[other].site in ("", label.site) and labels[other].quantity in (None, label.quantity)
    ]
    return invalid[next((other for other in fitting if other > column), fitting[-1])] if fitting else None


def _sites(data: Grid, roles: _Roles, report: FileReport) -> Iterator[tuple[Label, Ints]]:
    """Each combination of site, quantity and unit, with its rows. A wide table has one, with no name."""
    naming = [*roles.sites, *roles.quantities, *roles.units]
    key = np.zeros(len(data), np.int64)
    for column in naming:
        key = key * len(data.columns[column].cells) + data.columns[column].codes
        distinct, key = np.unique(key, return_inverse=True)
        limits.CHANNELS.check(len(distinct), report.file)
    order = np.argsort(key, kind="stable")
    for rows in sorted(np.split(order, np.flatnonzero(np.diff(key[order])) + 1), key=lambda rows: rows[:1].tolist()):
        if not len(rows):
            continue
        texts = {column: tidy(text_of(data.columns[column][rows[0]])) for column in naming}
        label = parse_label(" ".join(texts[column] for column in [*roles.sites, *roles.quantities[:1]]))
        for unit in filter(None, (texts[column] for column in roles.units[:1])):
            label = replace(label, unit=unit_named(unit) or unit).filled_from(replace(parse_label(unit), site=""))
        if label.statistic not in ("min", "max"):
            yield label, rows


def _label(site: Label, column: Label) -> Label:
    label = site.filled_from(column)
    if label.statistic in ("min", "max"):  # with no mean beside it, so the user must say whether it will do
        return replace(label, site=f"{label.site} {label.statistic}".strip())
    return replace(label, quantity=label.quantity or parse_label(f"({label.unit})").quantity)
