"""The sections that are tables: their columns, and the check of every value in them."""

from collections.abc import Container
from dataclasses import dataclass

from engine.network.inp.document import LINK_SECTIONS, NODE_SECTIONS, Document, Row
from engine.network.inp.limits import MAX_RANGE_ROWS
from engine.network.inp.model_report import ModelReport
from engine.network.inp.values import BadValue, Reader, identifier, keyword, keyword_or, not_negative, number, positive
from engine.phrases import listed, shortened

VALVE_TYPES = ("PRV", "PSV", "PBV", "FCV", "TCV", "GPV", "PCV")
_PIPE_STATUSES = ("OPEN", "CLOSED", "CV")
_MULTIPLIERS_PER_ROW = 12
_EPANET_MULTIPLIERS_PER_ROW = 39

ColumnRule = tuple[str, Reader]


@dataclass(frozen=True)
class References:
    """Readers that accept only the IDs that a model defines."""

    node: Reader
    link: Reader
    pattern: Reader
    curve: Reader

    @classmethod
    def of(cls, document: Document) -> "References":
        return cls(
            _defined(document.by_id(*NODE_SECTIONS), "node"),
            _defined(document.by_id(*LINK_SECTIONS), "link"),
            _defined(document.by_id("PATTERNS"), "pattern"),
            _defined(document.by_id("CURVES"), "curve"),
        )


def read_row(row: Row, subject: str, columns: list[ColumnRule], required: int, report: ModelReport) -> bool:
    """Puts each word in EPANET's form, drops those beyond the last column, and says whether all were sound."""
    words, sound = row.words, True
    del words[len(columns) :]
    for index, word in enumerate(words):
        try:
            words[index] = columns[index][1](word)
        except BadValue as problem:
            report.refuse(row, f"{subject.format(shortened(row.id))}: the {columns[index][0]} {problem}")
            sound = False
    if len(words) < required:
        missing = ", ".join(name for name, _ in columns[len(words) : required])
        report.refuse(row, f"{subject.format(shortened(row.id))} lacks its {missing}")
    return sound and len(words) >= required


def check_tables(document: Document, known: References, report: ModelReport) -> None:
    name: ColumnRule = ("ID", identifier)
    link = [name, ("start node", known.node), ("end node", known.node)]
    pattern: ColumnRule = ("pattern", known.pattern)
    levels = ("initial level", "minimum level", "maximum level", "diameter", "minimum volume")
    tank = [name, ("elevation", number), *((level, not_negative) for level in levels)]
    tank += [("volume curve", lambda word: word if word == "*" else known.curve(word))]
    pipe = [*link, ("length", positive), ("diameter", positive), ("roughness", positive), ("minor loss", not_negative)]
    # By section: how a row is named, its columns, and how many of them it must have.
    tables: dict[str, tuple[str, list[ColumnRule], int]] = {
        "JUNCTIONS": ("junction {}", [name, ("elevation", number), ("demand", number), pattern], 1),
        "RESERVOIRS": ("reservoir {}", [name, ("head", number), pattern], 2),
        "TANKS": ("tank {}", [*tank, ("overflow", keyword("YES", "NO"))], 6),
        "PIPES": ("pipe {}", [*pipe, ("status", keyword(*_PIPE_STATUSES))], 6),
        "DEMANDS": ("demand at {}", [("junction", known.node), ("demand", number), pattern], 2),
        "EMITTERS": ("emitter at {}", [("junction", known.node), ("coefficient", not_negative)], 2),
        "LEAKAGE": ("leakage of {}", [("pipe", known.link), ("area", not_negative), ("expansion", not_negative)], 3),
        "CURVES": ("curve {}", [("ID", _unquoted), ("x value", number), ("y value", number)], 3),
    }
    _sort_storage(document)
    for row in document["PIPES"]:
        if len(row.words) == 7 and row.words[6].upper().startswith(_PIPE_STATUSES):
            row.words.insert(6, "0")
    for section, (subject, columns, required) in tables.items():
        for row in document[section]:
            read_row(row, subject, columns, required, report)
    for row in document["PUMPS"]:
        _check_pump(row, link, known, report)
    for row in document["VALVES"]:
        _check_valve(row, link, known, report)
    _check_statuses(document, known, report)
    _check_patterns(document, report)
    for section in ("PATTERNS", "CURVES"):  # EPANET searches its list whenever the ID changes
        document[section] = _grouped(document[section])


def _grouped(rows: list[Row]) -> list[Row]:
    groups: dict[str, list[Row]] = {}
    for row in rows:
        groups.setdefault(row.id, []).append(row)
    return [row for group in groups.values() for row in group]


def _defined(ids: Container[str], kind: str) -> Reader:
    def read(word: str) -> str:
        if word not in ids:
            raise BadValue(f"is '{shortened(word)}', but the model has no such {kind}")
        return word

    return read


def _unquoted(word: str) -> str:
    if " " in word:
        raise BadValue("has a space in it, which EPANET allows only for nodes and links")
    return identifier(word)


def _sort_storage(document: Document) -> None:
    """EPANET tells a tank from a reservoir by its number of columns, whichever section it is in."""
    for row in document["RESERVOIRS"]:
        if len(row.words) >= 6:
            document["TANKS"].append(row)
    reservoirs = [row for row in document["RESERVOIRS"] if len(row.words) < 6]
    document["RESERVOIRS"] = reservoirs + [row for row in document["TANKS"] if len(row.words) <= 3]
    document["TANKS"] = [row for row in document["TANKS"] if len(row.words) > 3]


def _check_pump(row: Row, link: list[ColumnRule], known: References, report: ModelReport) -> None:
    properties: dict[str, ColumnRule] = {
        "HEAD": ("head curve", known.curve),
        "POWER": ("power", positive),
        "SPEED": ("speed", not_negative),
        "PATTERN": ("pattern", known.pattern),
    }
    given = [next((key for key in properties if word.upper().startswith(key)), "") for word in row.words[3:11:2]]
    columns = list(link)
    for key in given:
        columns += [("keyword", keyword(*properties)), properties.get(key, ("value", str))]
    if read_row(row, "pump {}", columns, len(columns), report) and not {"HEAD", "POWER"} & set(given):
        report.refuse(row, f"pump {row.id} has neither a HEAD curve nor a POWER")


def _check_valve(row: Row, link: list[ColumnRule], known: References, report: ModelReport) -> None:
    kind = row.words[4].upper()[:3] if len(row.words) > 4 else ""
    setting: ColumnRule = ("head loss curve", known.curve) if kind == "GPV" else ("setting", number)
    columns = [*link, ("diameter", positive), ("type", keyword(*VALVE_TYPES)), setting, ("minor loss", not_negative)]
    read_row(row, "valve {}", [*columns, ("curve", known.curve)] if kind == "PCV" else columns, 6, report)


def _check_statuses(document: Document, known: References, report: ModelReport) -> None:
    """A row for a range of links, "first last status", becomes one row for each."""
    columns = [("link", known.link), ("status", keyword_or(not_negative, "OPEN", "CLOSED", "ACTIVE"))]
    links = document.by_id(*LINK_SECTIONS)
    rows: list[Row] = []
    ranges = 0
    for row in document["STATUS"]:
        if len(row.words) != 3 or row.words[1] not in links:
            rows.append(row)
        elif (ranges := ranges + 1) > MAX_RANGE_ROWS or len(rows) > 2 * len(links) + len(document["STATUS"]):
            report.refuse(row, "too many statuses are set by range. Name each link once")
        else:
            first, last, status = row.words
            rows += [Row([name, status], line=row.line) for name in _in_range(links, first, last)]
    # Some programs write ACTIVE, which is what a valve is when nothing is said.
    sound = [row for row in rows if read_row(row, "status of {}", columns, 2, report)]
    document["STATUS"] = [row for row in sound if row.words[1] != "ACTIVE"]


def _in_range(links: dict[str, Row], first: str, last: str) -> list[str]:
    names = [name for name, row in links.items() if row.words[-1] != "CV" and len(name) < 40]
    if first.isdecimal() and last.isdecimal() and len(first + last) < 80:
        return [name for name in names if name.isdecimal() and int(first) <= int(name) <= int(last)]
    return [name for name in names if first <= name <= last]


def _check_patterns(document: Document, report: ModelReport) -> None:
    rows, long_rows = [], []
    for row in document["PATTERNS"]:
        multipliers = len(row.words) - 1
        read_row(row, "pattern {}", [("ID", _unquoted), *[("multiplier", number)] * max(multipliers, 1)], 2, report)
        if multipliers > _EPANET_MULTIPLIERS_PER_ROW:
            long_rows.append(row)
        for start in range(1, multipliers + 1, _MULTIPLIERS_PER_ROW):
            words = [row.id, *row.words[start : start + _MULTIPLIERS_PER_ROW]]
            rows.append(Row(words, line=row.line, heading=row.heading if start == 1 else ""))
    if long_rows:
        names = listed(list(dict.fromkeys(row.id for row in long_rows)))
        report.warn(f"all multipliers of pattern {names} are used, though EPANET reads only 39 on a line", long_rows)
    document["PATTERNS"] = rows
