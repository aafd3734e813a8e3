"""EPANET's own complaints about a model that passed the checks, traced back to the user's lines."""

import re

from engine.network.inp.document import SECTIONS, Document, Row
from engine.network.inp.model_report import ModelReport
from engine.network.inp.other_sections import EXTRA_SECTIONS
from engine.network.toolkit import error_report

_COMPLAINT = re.compile(r"^ *(?:Input )?Error (\d+): (.*?):? *\n(?=(.*))", re.MULTILINE)
_SUMMARY = "200"


def settle_complaints(document: Document, report: ModelReport) -> bool:
    """Drops the rows that EPANET rejects where the hydraulics do not need them, and records the rest as faults.

    True if any row was dropped.
    """
    rows: dict[tuple[str, ...], list[tuple[str, Row]]] = {}
    for section in SECTIONS:
        for row in document[section]:
            rows.setdefault(tuple(" ".join(row.words).split()), []).append((section, row))
    dropped: dict[int, Row] = {}
    for code, cause, echo in dict.fromkeys(_COMPLAINT.findall(error_report(document.text()))):
        if code == _SUMMARY:
            continue
        culprits = rows.get(tuple(echo.partition(";")[0].replace('"', "").split()), [])
        culprits = [culprit for culprit in culprits if f"[{culprit[0]}]" in cause] or culprits
        if not culprits:
            report.refuse(None, f"EPANET reports: {cause}")
        for section, row in culprits:
            if section in EXTRA_SECTIONS or (section == "OPTIONS" and row.id == "QUALITY"):
                dropped[id(row)] = row
            else:
                report.refuse(row, f"EPANET reports: {cause.partition(' in following')[0]}, in '{' '.join(row.words)}'")
    if dropped:
        report.warn("ignored rows on water quality, energy or reports that EPANET rejects", list(dropped.values()))
        for section in (*EXTRA_SECTIONS, "OPTIONS"):
            document[section] = [row for row in document[section] if id(row) not in dropped]
    return bool(dropped)
