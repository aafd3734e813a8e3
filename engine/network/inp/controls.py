"""[CONTROLS] and [RULES]. EPANET's own rule parser crashes on some mistakes, so none may reach it."""

from engine.network.inp import values
from engine.network.inp.document import Document, Row, clipped
from engine.network.inp.model_report import ModelReport
from engine.network.inp.tables import ColumnRule, References, read_row
from engine.network.inp.values import keyword, keyword_or, not_negative, number
from engine.phrases import shortened

NODE_WORDS = ("NODE", "JUNC", "RESER", "TANK")
LINK_WORDS = ("LINK", "PIPE", "PUMP", "VALVE")
_RELATION: ColumnRule = ("relation", keyword("<>", "<=", ">=", "=", "<", ">", "IS", "NOT", "BELOW", "ABOVE"))
_TIME: ColumnRule = ("time", lambda text: values.clock_text(values.seconds([text])))
_STATUS_OR_SETTING = keyword_or(number, "OPEN", "CLOSED", "ACTIVE")
# The clauses that may follow each part of a rule.
_NEXT_CLAUSES = {
    "": ("RULE",),
    "RULE": ("IF",),
    "IF": ("AND", "OR", "THEN"),
    "THEN": ("AND", "ELSE", "PRIORITY", "DISABLED", "RULE"),
    "ELSE": ("AND", "PRIORITY", "DISABLED", "RULE"),
    "PRIORITY": ("DISABLED", "RULE"),
    "DISABLED": ("RULE",),
}


def check_controls(document: Document, known: References, report: ModelReport) -> None:
    for row in document["CONTROLS"]:
        disabled = len(row.words) > 1 and row.words[-1].upper() == "DISABLED"
        if disabled:
            row.words.pop()
        columns = [_filler("LINK"), ("link", known.link), ("setting", keyword_or(number, "OPEN", "CLOSED"))]
        if len(row.words) > 4 and row.words[4].upper().startswith(("TIME", "CLOCKTIME")):
            _join_time(row, 5)
            columns += [_filler("AT"), ("clock", keyword("TIME", "CLOCKTIME")), _TIME]
        else:
            columns += [_filler("IF"), _filler("NODE"), ("node", known.node)]
            columns += [("relation", keyword("ABOVE", "BELOW")), ("level", number)]
        read_row(row, "a control", columns, len(columns), report)
        row.words += ["DISABLED"] * disabled


def check_rules(document: Document, known: References, report: ModelReport) -> None:
    for rule in rules_of(document):
        label = clipped("_".join(rule[0].words[1:]).replace(" ", "_"), values.MAX_ID_BYTES) or "unnamed"
        subject = "rule " + label.replace("{", "{{").replace("}", "}}") if rule[0].id.upper() == "RULE" else "a rule"
        part = ""
        for row in rule:
            clause = row.words[0] = row.id.upper()
            if clause not in _NEXT_CLAUSES[part]:
                expected = " or ".join(_NEXT_CLAUSES[part])
                report.refuse(row, f"{subject.format()} has '{shortened(clause)}' where {expected} should come")
                break
            part = part if clause in ("AND", "OR") else clause
            if part == "RULE":
                row.words = [clause, label]
            else:
                columns = [("clause", str), *_clause_columns(part, row, known)]
                read_row(row, subject, columns, len(columns), report)
        else:
            if part in ("RULE", "IF"):
                report.refuse(rule[0], f"{subject.format()} has no THEN")


def rules_of(document: Document) -> list[list[Row]]:
    """The rows of [RULES], rule by rule."""
    rules: list[list[Row]] = []
    for row in document["RULES"]:
        if not rules or row.id.upper() == "RULE":
            rules.append([])
        rules[-1].append(row)
    return rules


def actions_of(rule: list[Row]) -> list[Row]:
    """The THEN and ELSE rows of a checked rule, each "clause LINK id STATUS|SETTING IS value"."""
    first = next((index for index, row in enumerate(rule) if row.id == "THEN"), len(rule))
    return [row for row in rule[first:] if len(row.words) == 6]


def _clause_columns(part: str, row: Row, known: References) -> list[ColumnRule]:
    if part == "DISABLED":
        return []
    if part == "PRIORITY":
        return [("priority", number)]
    if part != "IF":
        target: list[ColumnRule] = [_filler("LINK"), ("link", known.link), ("attribute", keyword("STATUS", "SETTING"))]
        return [*target, _filler("IS"), ("value", keyword_or(not_negative, "OPEN", "CLOSED", "ACTIVE"))]
    subject = row.words[1].upper() if len(row.words) > 1 else ""
    if subject.startswith("SYSTEM"):
        timed = len(row.words) > 2 and not row.words[2].upper().startswith("DEMAND")
        if timed:
            _join_time(row, 4)
        attribute = ("attribute", keyword("DEMAND", "TIME", "CLOCKTIME"))
        return [_filler("SYSTEM"), attribute, _RELATION, _TIME if timed else ("value", number)]
    if subject.startswith(NODE_WORDS):
        attributes = keyword("DEMAND", "HEAD", "GRADE", "LEVEL", "PRESSURE", "FILLTIME", "DRAINTIME")
        return [_filler("NODE"), ("node", known.node), ("attribute", attributes), _RELATION, ("value", number)]
    target = [_filler("LINK") if subject.startswith(LINK_WORDS) else ("object", keyword("NODE", "LINK", "SYSTEM"))]
    target += [("link", known.link), ("attribute", keyword("FLOW", "STATUS", "SETTING"))]
    return [*target, _RELATION, ("value", _STATUS_OR_SETTING)]


def _filler(word: str) -> ColumnRule:
    """A word that tells EPANET nothing, or has synonyms: PUMP for LINK, TANK for NODE."""
    return f"word {word}", lambda _: word


def _join_time(row: Row, start: int) -> None:
    if len(row.words) > start:
        row.words[start:] = [" ".join(row.words[start : start + 2])]
