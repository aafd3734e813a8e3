"""Reading a model. EPANET's parser trusts its input, so it sees only text that has been checked and rewritten."""

from contextlib import suppress
from dataclasses import replace
from os import PathLike
from pathlib import Path

from engine.errors import Fault, HydraulicsError, InputError
from engine.network.inp.complaints import settle_complaints
from engine.network.inp.consistency import check_consistency
from engine.network.inp.controls import check_controls, check_rules
from engine.network.inp.document import LINK_SECTIONS, NODE_SECTIONS, Document
from engine.network.inp.doubts import raise_doubts
from engine.network.inp.extract import extract_network
from engine.network.inp.legacy import modernise
from engine.network.inp.limits import MAX_LINES, MAX_MODEL_BYTES, MEMORY_PER_BYTE, check_size, check_tangle
from engine.network.inp.model_report import ModelReport
from engine.network.inp.options import mend_options, mend_times
from engine.network.inp.other_sections import mend_extras
from engine.network.inp.tables import References, check_tables
from engine.network.model import Network
from engine.network.toolkit import open_toolkit
from engine.phrases import listed
from engine.text import decode, detect_encoding


def read_network(path: str | PathLike[str], *, encoding: str | None = None) -> Network:
    """The model in an EPANET 2.0 to 2.3 input file. Raises InputError with every fault in it."""
    path = Path(path)
    try:
        with path.open("rb") as file:
            data = file.read(MAX_MODEL_BYTES + 1)
    except FileNotFoundError:
        raise InputError(Fault("no such file", str(path))) from None
    except OSError as error:
        raise InputError(Fault(f"cannot be read: {error.strerror}", str(path))) from None
    return parse_network(data, path.name, encoding)


def parse_network(data: bytes | str, name: str = "model.inp", encoding: str | None = None) -> Network:
    """`name` is the file's, for messages. Without ".inp" it becomes the network's name."""
    with suppress(MemoryError):  # leaving the block frees what was built, so that there is room for the message
        return _parsed(data, name, encoding)
    needed = 0.5 + MEMORY_PER_BYTE * len(data) / 1e9
    cause = f"needs about {needed:.1f} GB of memory, which is not free. Cut out a zone, or leave out [VERTICES]"
    raise InputError(Fault(cause, name))


def _parsed(data: bytes | str, name: str, encoding: str | None) -> Network:
    if len(data) > MAX_MODEL_BYTES:
        raise InputError(Fault(f"is larger than the {MAX_MODEL_BYTES // 10**6} MB allowed for a model", name))
    if isinstance(data, str):
        text, guessed = data, ""
    elif data.startswith((b"\x06\x09<EPANET2>", b"\x06\x07<EPANET")):
        raise InputError(Fault("is an EPANET project (.net). In EPANET, choose File > Export > Network", name))
    else:
        guessed = "" if encoding else detect_encoding(data)
        text = decode(data, name, encoding or guessed)
    if max(text.count("\n"), text.count("\r")) > MAX_LINES:
        raise InputError(Fault(f"has more than the {MAX_LINES:,} lines allowed for a model", name))
    document, report = Document.parse(text), ModelReport(name)
    if guessed and not guessed.startswith("utf"):
        accented = [row.id for row in document.rows(*NODE_SECTIONS, *LINK_SECTIONS) if not row.id.isascii()]
        if accented:
            report.warn(f"read as {guessed}. If the IDs {listed(accented, 3)} look wrong, save the file as UTF-8")
    return network_from(document, report)


def network_from(document: Document, report: ModelReport) -> Network:
    """Mends `document` in place."""
    if not any(document.rows(*NODE_SECTIONS, *LINK_SECTIONS)):
        report.refuse(None, "is not an EPANET input file: it has no [JUNCTIONS] or [PIPES]")
    check_size(document, report)
    report.raise_faults()
    modernise(document)
    known = References.of(document)
    mend_options(document, report)
    mend_times(document, report)
    check_tables(document, known, report)
    check_controls(document, known, report)
    check_rules(document, known, report)
    check_consistency(document, report)
    if not report.faults:
        check_tangle(document, report)
    report.raise_faults()
    mend_extras(document, report)
    while True:
        try:
            return _loaded(document, report)
        except HydraulicsError as error:
            if not settle_complaints(document, report) and not report.faults:
                report.refuse(None, str(error))
            report.raise_faults()


def _loaded(document: Document, report: ModelReport) -> Network:
    inp, notes = document.text(), tuple(report.warnings)
    name = report.file[:-4] if report.file.lower().endswith(".inp") else report.file
    with open_toolkit(inp) as project:
        network = extract_network(project, document, name, inp)
        raise_doubts(network, document, project, report)
    return replace(network, warnings=tuple(report.warnings), file_notes=notes)
