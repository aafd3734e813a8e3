"""What each column of a table holds: by the user's word, else by its header, else by its cells."""

import re
from dataclasses import dataclass, field

from engine.grids.grid import Column, Grid, text_of
from engine.phrases import listed
from engine.readings.account import ColumnRole, columns_named
from engine.readings.file_report import FileReport, quoted
from engine.readings.labels import Label, header_words, parse_label
from engine.readings.options import ReadOptions
from engine.readings.tables.layout import QUANTITY_WORD, SITE_WORD, UNIT_WORD, ZONE_WORD, TableLayout
from engine.readings.tables.numbers import is_number
from engine.readings.tables.site_columns import (
    NOTE_WORD,
    SiteFinder,
    are_whole,
    combined,
    is_value_word,
    varies_as_readings,
)
from engine.readings.tables.time_columns import Moment, moments_in, time_columns
from engine.readings.tables.validity import MOST_MARKS, QUALITY_WORD, has_verdicts, holds_only_verdicts
from engine.readings.unit_names import dimension_of
from engine.text import words

_OF_SOMETHING_ELSE = re.compile(
    r"\b(pump\w*|valve|alarm|door|power|comms?|modem|gsm|network|water|job|site|asset|device)\b"
)
_RUNNING = {"on", "off", "open", "closed", "running", "stopped", "ein", "aus", "marche", "arret"}
_WEEKDAY = re.compile(r"week ?day|day|day of week|dow|wochentag|jour|dia")


@dataclass
class ColumnRoles:
    """Every column has one role. `reasons` are those of the ignored ones."""

    of: dict[int, ColumnRole] = field(default_factory=dict)
    reasons: dict[int, str] = field(default_factory=dict)
    guessed: set[int] = field(default_factory=set)  # ignored ones that the user should hear of
    chosen: list[int] = field(default_factory=list)  # by the user, the latest last
    aliases: list[int] = field(default_factory=list)  # of the sites' columns, those that only give another name
    clock: int | None = None  # of the times' columns, the one that names their time zone
    moments: list[Moment] = field(default_factory=list)

    def __getitem__(self, role: ColumnRole) -> list[int]:
        return sorted(column for column, own in self.of.items() if own == role and column not in self.aliases)

    def set_aside(self, column: int, reason: str, is_guess: bool = True) -> None:
        self.of[column], self.reasons[column] = "ignore", reason
        if is_guess:
            self.guessed.add(column)


def column_roles(data: Grid, layout: TableLayout, options: ReadOptions, report: FileReport) -> ColumnRoles:
    roles, labels = _chosen(layout, options), [parse_label(header) for header in layout.headers]
    _find_times(data, layout, roles)
    named_width = max((column + 1 for column, header in enumerate(layout.headers) if header), default=len(labels))
    undecided = []
    for column in (column for column in range(len(labels)) if column not in roles.of):
        if not any(map(text_of, data.columns[column].cells)):
            roles.set_aside(column, "it is empty", is_guess=bool(labels[column].quantity))
        elif column >= named_width:
            roles.set_aside(column, "it has no header")
        elif not _by_header(column, data.columns[column], layout, labels, roles):
            undecided.append(column)
    numeric = [column for column in undecided if _holds_numbers(data.columns[column], labels[column])]
    if roles.moments:
        _find_sites(data, layout, roles, [column for column in undecided if column not in numeric], numeric)
    for column in (column for column in undecided if column not in roles.of):
        if column in numeric:
            roles.of[column] = "value"
        else:
            is_weekday = bool(_WEEKDAY.fullmatch(words(layout.headers[column])))
            roles.set_aside(column, "the day of the week" if is_weekday else "it holds text", not is_weekday)
    if roles["site"]:
        _narrow_values(data, layout, labels, roles, report)
    return roles


def _chosen(layout: TableLayout, options: ReadOptions) -> ColumnRoles:
    roles = ColumnRoles()
    for choice in options.columns:
        for column in columns_named(choice.column, layout.headers) if choice.layout in ("", layout.key) else ():
            roles.of[column] = choice.role
            roles.chosen.append(column)
            roles.reasons[column] = "as you chose"
    return roles


def _find_times(data: Grid, layout: TableLayout, roles: ColumnRoles) -> None:
    """A chosen column still takes its date, or its time of day, from another."""
    columns = sorted({*roles["time"], *(column for column in time_columns(data, layout) if column not in roles.of)})
    roles.moments = moments_in(data, layout.headers, columns)
    roles.of |= dict.fromkeys(columns, "time")


def _by_header(column: int, cells: Column, layout: TableLayout, labels: list[Label], roles: ColumnRoles) -> bool:
    """False if neither its header nor the words in it settle its role."""
    label, key, plain = labels[column], header_words(layout.headers[column]), words(layout.headers[column])
    texts = [text for cell in cells.cells[: MOST_MARKS + 1] if (text := text_of(cell))]
    is_text = not any(map(is_number, texts))
    is_few = len(cells.cells) <= MOST_MARKS
    if ZONE_WORD.fullmatch(key) and roles.clock is None:
        roles.of[column], roles.clock = "time", column
    elif is_few and is_text and _names_quantities(texts):
        roles.of[column] = "quantity"
    elif SITE_WORD.fullmatch(plain):
        return False
    elif QUANTITY_WORD.fullmatch(plain) and is_text:
        roles.of[column] = "quantity"
    elif UNIT_WORD.fullmatch(key) or (is_few and is_text and "unit" not in roles.of.values() and _names_units(texts)):
        roles.of[column] = "unit"
    elif _is_quality(cells, label, key):
        if _is_of_equipment(cells, label, key):
            roles.set_aside(column, "the state of something other than the readings")
        elif not is_few:
            roles.set_aside(column, "it has too many different values to be marks of quality")
        else:
            roles.of[column] = "quality"
    elif label.statistic in ("min", "max") and any(_is_mean_of(label, other) for other in labels):
        roles.set_aside(column, "the mean beside it is used", is_guess=False)
    elif (
        not key
        and any(layout.headers)
        and column == 0
        and are_whole(cells)
        and len(cells.cells) > 0.9 * len(cells.codes)
    ):
        roles.set_aside(column, "it numbers the rows", is_guess=False)
    return column in roles.of


def _names_quantities(texts: list[str]) -> bool:
    labels = list(map(parse_label, texts))
    is_named = [label.quantity and not label.site for label in labels]
    return any(is_named) and all(named or label.is_other for named, label in zip(is_named, labels, strict=True))


def _names_units(texts: list[str]) -> bool:
    return 2 * sum(dimension_of(text) is not None and (len(text) > 1 or text == "m") for text in texts) > len(texts)


def _is_quality(cells: Column, label: Label, key: str) -> bool:
    if label.statistic == "validity":
        return True
    if label.quantity or label.unit or NOTE_WORD.search(key):
        return bool(QUALITY_WORD.search(key)) and holds_only_verdicts(cells)
    is_marks = len(cells.cells) <= MOST_MARKS and not any(re.search(r"\d[.,]\d*[1-9]", text_of(c)) for c in cells.cells)
    return bool(is_marks and QUALITY_WORD.search(key)) or (
        len(cells.codes) > len(cells.cells) and holds_only_verdicts(cells)
    )


def _is_of_equipment(cells: Column, label: Label, key: str) -> bool:
    """A battery may be "Bad", and a pump's status 0, while every reading is sound."""
    if (
        label.is_other
        or _OF_SOMETHING_ELSE.search(key)
        or _RUNNING & {words(text_of(c)) for c in cells.cells[:MOST_MARKS]}
    ):
        return True
    is_status_of_site = label.site and re.search(r". (status|state)$", key) and "data" not in key
    return bool(is_status_of_site) and not has_verdicts(cells) and not holds_only_verdicts(cells)


def _holds_numbers(column: Column, label: Label) -> bool:
    """Judged by distinct cells, as one error code may fill most of a column."""
    cells = [cell for cell in column.cells[:200] if text_of(cell)]
    return any(map(is_number, column.cells)) and bool(label.quantity or 4 * sum(map(is_number, cells)) >= len(cells))


def _is_mean_of(extreme: Label, other: Label) -> bool:
    is_mean = other.statistic in (None, "mean") and other != Label()
    return is_mean and other.site == extreme.site and extreme.quantity in (None, other.quantity)


def _find_sites(data: Grid, layout: TableLayout, roles: ColumnRoles, text: list[int], numeric: list[int]) -> None:
    finder = SiteFinder(data, layout, roles.moments, roles["quantity"] + roles["unit"], text, numeric, roles["value"])
    found = finder.find(roles["site"])
    for column in found.counters:
        roles.set_aside(column, "it numbers the rows", is_guess=False)
    for column in found.spare:
        reason = "another column names the sites" if found.names else "the other columns name their own sites"
        roles.set_aside(column, reason, is_guess=not set(roles.chosen) & set(found.names))
    roles.of |= dict.fromkeys(found.names + found.aliases, "site")
    roles.aliases = found.aliases


def _narrow_values(
    data: Grid, layout: TableLayout, labels: list[Label], roles: ColumnRoles, report: FileReport
) -> None:
    """In a long table, numbers beside the readings are mostly IDs, coordinates and counters."""
    values = roles["value"]
    chosen = [column for column in values if column in roles.chosen]
    measured = [column for column in values if labels[column].quantity]
    generic = [column for column in values if not labels[column].site and not labels[column].is_other]
    kept = chosen if set(chosen) - set(measured) else measured if chosen else measured + generic
    if not kept:
        site = combined([data.columns[column] for column in roles["site"]], len(data))
        kept = [column for column in values if is_value_word(layout.headers[column])]
        kept = kept or [c for c in values if not labels[c].is_other and varies_as_readings(data.columns[c], site)]
        if len(kept) > 1:
            cause = f"several columns may hold the readings: {listed([quoted(layout.title_of(c)) for c in kept])}."
            choices = [(f"{layout.name_of(c)}=value", f"readings under {quoted(layout.title_of(c))}") for c in kept[:6]]
            report.ask(cause, int(data.lines[0]), "columns", *choices, layout=layout.key)
        kept = kept[:1] or values[:1]
    for column in (column for column in values if column not in kept):
        roles.set_aside(column, "its numbers are not taken for the readings", is_guess=not chosen)
