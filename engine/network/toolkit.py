"""EPANET 2.3 itself, through epanet-plus."""

import io
import locale
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory

from epanet_plus import EpanetAPI, EpanetConstants

from engine.errors import HydraulicsError

EN = EpanetConstants
MAX_LINE_BYTES = 1000  # EPANET copies a line into a buffer of 1,024 bytes, unchecked
_WARNING_CODES = [1, 2, 3, 4, 5, 6]


@contextmanager
def open_toolkit(inp_text: str) -> Iterator[EpanetAPI]:
    """A project of its own for `inp_text`, which must be a Network's `inp` or a Document's text.

    The model is read from memory and the report discarded, so threads and processes share no files.
    Step it with openH, initH(0), runH and nextH: solveH would write to the current folder.
    EPANET's warnings (codes 1 to 6) raise nothing; ask `get_last_error_code()`. Its errors raise HydraulicsError.
    """
    with _project() as project:
        try:
            _load(project, inp_text, os.devnull)
            project.setstatusreport(0)
            yield project
        except RuntimeError as error:
            if type(error) is not RuntimeError or not str(error).startswith("Error"):
                raise
            raise HydraulicsError(f"EPANET stopped: {error}") from error


def pattern_factors(project: EpanetAPI, index: int) -> list[float]:
    """By the toolkit's index, where 0 is no pattern."""
    if index == 0:
        return [1.0]
    return [project.getpatternvalue(index, period + 1) for period in range(project.getpatternlen(index))]


def error_report(inp_text: str) -> str:
    """What EPANET writes about a model that it cannot load."""
    with TemporaryDirectory(prefix="leakmap-") as folder:
        report = Path(folder, "report.txt")
        with _project() as project, suppress(RuntimeError):
            _load(project, inp_text, str(report))
        return report.read_text(encoding="utf-8", errors="replace") if report.exists() else ""


@contextmanager
def _project() -> Iterator[EpanetAPI]:
    project = EpanetAPI(use_project=True, ignore_error_codes=_WARNING_CODES)
    numeric_locale = locale.setlocale(locale.LC_NUMERIC)
    project.createproject()
    locale.setlocale(locale.LC_NUMERIC, numeric_locale)  # EPANET switches the whole process to the user's locale
    try:
        yield project
    finally:
        with suppress(RuntimeError):
            project.closeH()
        project.close()
        project.deleteproject()


def _load(project: EpanetAPI, inp_text: str, report: str) -> None:
    if max(map(len, io.BytesIO(inp_text.encode())), default=0) > MAX_LINE_BYTES + 1:
        raise ValueError("EPANET cannot take this text: pass it through parse_network first")
    project.openfrombuffer(inp_text + "\n", "", report, "")
