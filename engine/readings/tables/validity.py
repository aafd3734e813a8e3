"""A column that marks readings as valid or not."""

import numpy as np

from engine.arrays import Mask
from engine.grids.grid import Column, text_of
from engine.phrases import listed
from engine.readings.file_report import FileReport, quoted
from engine.text import words

_GOOD = {"", "good", "ok", "valid", "v", "g", "normal", "pass", "passed", "validated", "192"}  # 192: OPC's "good"
_BAD = {"bad", "invalid", "i", "suspect", "error", "err", "fault", "fail", "failed", "missing", "uncertain"}
_YES = {"1", "1 0", "true", "t", "yes", "y"}
_NO = {"0", "0 0", "false", "f", "no", "n"}


def has_verdicts(column: Column) -> bool:
    return any(words(text_of(cell)) in (_GOOD | _BAD) - {""} for cell in column.cells)


def invalid_rows(column: Column, header: str, report: FileReport) -> Mask:
    """Where neither the header nor the marks say which is which, the commonest mark is taken as valid."""
    marks = np.array([words(text_of(cell)) for cell in column.cells], object)
    named = set(words(header).split())
    good, bad = _GOOD, _BAD
    if named & {"invalid", "error"}:
        good, bad = good | _NO, bad | _YES
    elif named & {"valid", "validity"} and "code" not in named:
        good, bad = good | _YES, bad | _NO
    unknown = sorted(set(marks) - good - bad)
    if unknown:
        commonest = marks[np.bincount(column.codes).argmax()]
        if commonest in unknown and not set(marks) & (good - {""}):
            good = good | {commonest}
            unknown.remove(commonest)
    if unknown:
        report.note(
            f"under {quoted(header)}, {listed([quoted(mark) for mark in unknown])} is taken to mark invalid readings."
        )
    return np.array([mark not in good for mark in marks], bool)[column.codes]
