"""A Network from and to WNTR's WaterNetworkModel. WNTR is imported on first use, as it takes seconds."""

from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import TYPE_CHECKING

from engine.errors import Fault, InputError, LeakmapError
from engine.network.edits.rebuild import document_of
from engine.network.inp import parse_network
from engine.network.inp.controls import actions_of, rules_of
from engine.network.inp.document import LINK_SECTIONS, NODE_SECTIONS, Document, Row, number_text
from engine.network.model import LinkKind, Network
from engine.phrases import listed

if TYPE_CHECKING:
    from wntr.network import WaterNetworkModel

_PRESSURE_VALVES = ("PRV", "PSV", "PBV")


def from_wntr(model: "WaterNetworkModel") -> Network:
    """What an .inp file cannot hold is not carried over. The network's warnings name any of WNTR's own leaks."""
    _require_wntr()
    from wntr.network.io import write_inpfile

    with TemporaryDirectory(prefix="leakmap-") as folder:
        path = Path(folder, "model.inp")
        write_inpfile(model, str(path), version=2.2)
        network = parse_network(path.read_bytes(), Path(model.name or "WNTR model").name)
    leaking = [name for name, node in (*model.junctions(), *model.tanks()) if node._leak]
    if not leaking:
        return network
    # An emitter would not do: these start and stop by WNTR's own controls, and may be on tanks.
    note = f"{network.name}: WNTR's leaks at {listed(leaking)} were left out. To keep one, make it an emitter"
    return replace(network, warnings=(*network.warnings, note), file_notes=(*network.file_notes, note))


def to_wntr(network: Network) -> "WaterNetworkModel":
    """Raises InputError if the model uses what EPANET 2.3 added and WNTR cannot hold."""
    _require_wntr()
    from wntr.epanet.exceptions import EpanetException
    from wntr.network import WaterNetworkModel

    document = document_of(network)
    _refuse_what_wntr_lacks(network, document)
    _use_default_pressure_unit(network, document)
    _drop_what_wntr_refuses(document)
    with TemporaryDirectory(prefix="leakmap-") as folder:
        path = Path(folder, "model.inp")
        path.write_text(document.text(), encoding="utf-8")
        try:
            model = WaterNetworkModel(str(path))
        except (EpanetException, ValueError, KeyError, RuntimeError, AssertionError) as error:
            raise InputError(Fault(f"WNTR cannot hold this model: {error.__cause__ or error}", network.name)) from error
    model.name = network.name
    return model


def _require_wntr() -> None:
    try:
        import wntr  # noqa: F401
    except ImportError as error:
        raise LeakmapError(
            f"Exchanging models with WNTR needs `pip install wntr` ({error}). "
            "On Python 3.14 or later, and on Arm other than a Mac, that may need a C++ compiler."
        ) from error


def _drop_what_wntr_refuses(document: Document) -> None:
    """None of it changes the hydraulics."""
    document["REPORT"], document["LABELS"], document["BACKDROP"] = [], [], []
    document["TAGS"] = [Row([row.id.upper(), row.words[1], row.words[2].replace(" ", "_")]) for row in document["TAGS"]]
    document["OPTIONS"] = [row for row in document["OPTIONS"] if row.id not in ("BACKFLOW", "HTOL", "QTOL", "RQTOL")]
    document["OPTIONS"] = [row for row in document["OPTIONS"] if row.id != "QUALITY" or _wntr_reads_quality(row)]
    document["OPTIONS"].sort(key=lambda row: row.id != "UNITS")
    if not any(row.id == "UNITS" for row in document["OPTIONS"]):
        document["OPTIONS"].insert(0, Row(["UNITS", "GPM"]))
    if not any(row.id == "PATTERN" and row.words[1] in document.by_id("PATTERNS") for row in document["OPTIONS"]):
        named = any(row.id == "PATTERN" and row.words[1] != "1" for row in document["OPTIONS"])
        document["OPTIONS"] = [row for row in document["OPTIONS"] if row.id != "PATTERN"]
        if named:  # EPANET takes a default pattern that does not exist as constant; WNTR refuses it
            document.add("PATTERNS", "constant-default", 1)
            document.add("OPTIONS", "PATTERN", "constant-default")
    document["CONTROLS"] = [row for row in document["CONTROLS"] if row.words[-1] != "DISABLED"]
    document["RULES"] = [row for rule in rules_of(document) if rule[-1].id != "DISABLED" for row in rule]


def _wntr_reads_quality(option: Row) -> bool:
    return len(option.words) < 3 or option.words[1].upper() == "TRACE" or option.words[2].lower() in ("mg/l", "ug/l")


def _refuse_what_wntr_lacks(network: Network, document: Document) -> None:
    links = network.links
    spaced = [row.id for row in document.rows(*NODE_SECTIONS, *LINK_SECTIONS) if " " in row.id]
    lacking = {
        "[LEAKAGE]": links.leak_area.any() or links.leak_expansion.any(),
        "positional control valves": (links.kind == LinkKind.PCV).any(),
        "flows in m3/s (CMS)": network.units.flow == "m3/s",
        "emitters without backflow": network.nodes.emitter.any() and not network.options.emitter_backflow,
        f"IDs with spaces ({listed(spaced)})": bool(spaced),
    }
    if faults := [Fault(f"WNTR cannot hold {feature}", network.name) for feature, used in lacking.items() if used]:
        raise InputError(faults)


def _use_default_pressure_unit(network: Network, document: Document) -> None:
    """WNTR takes every pressure to be in m or psi, whatever the PRESSURE option says."""
    valves = {row.id for row in document["VALVES"] if row.words[4] in _PRESSURE_VALVES}
    junctions = document.by_id("JUNCTIONS")
    pressures = [(row, 5) for row in document["VALVES"] if row.id in valves]
    pressures += [(row, 1) for row in document["STATUS"] if row.id in valves]
    pressures += [(row, 2) for row in document["OPTIONS"] if row.id in ("MINIMUM", "REQUIRED")]
    for row in document["CONTROLS"]:
        pressures += [(row, 2)] * (row.words[1] in valves) + [(row, 7)] * (
            row.words[3] == "IF" and row.words[5] in junctions
        )
    for rule in rules_of(document):
        actions = actions_of(rule)
        for row in (row for row in rule if len(row.words) == 6):
            if row.words[3] == "PRESSURE" or (row.words[2] in valves and (row.words[3] == "SETTING" or row in actions)):
                pressures.append((row, 5))
    for row, column in pressures:
        if not row.words[column].isalpha():
            ratio = network.scales.pressure / network.scales.emitter_pressure
            row.words[column] = number_text(float(row.words[column]) * ratio)
    document["OPTIONS"] = [row for row in document["OPTIONS"] if row.words[:-1] != ["PRESSURE"]]
