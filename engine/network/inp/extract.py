"""A model that EPANET has loaded, as arrays in SI."""

from array import array
from collections import defaultdict
from typing import Literal

import numpy as np
from epanet_plus import EpanetAPI

from engine.arrays import Floats
from engine.network.inp.document import GUESSED, Document
from engine.network.layout import placed, without_strays
from engine.network.materials import material_family
from engine.network.model import LinkKind, Links, Network, NodeKind, Nodes, Options, PressureDrivenDemand
from engine.network.provenance import parsed_record, provenance_in
from engine.network.scales import FLOW_KEYWORDS, HORSEPOWER, PRESSURE_KEYWORDS, Scales, scales_for, units_for
from engine.network.toolkit import EN
from engine.units import DAY, FOOT

_FORMULAS: tuple[Literal["H-W", "D-W", "C-M"], ...] = ("H-W", "D-W", "C-M")


def extract_network(project: EpanetAPI, document: Document, name: str, inp: str) -> Network:
    flow = list(FLOW_KEYWORDS)[project.getflowunits()]
    pressure = list(PRESSURE_KEYWORDS)[int(project.getoption(EN.EN_PRESS_UNITS))]
    formula = _FORMULAS[int(project.getoption(EN.EN_HEADLOSSFORM))]
    scales = scales_for(flow, pressure, formula, project.getoption(EN.EN_SP_GRAVITY))
    patterns = _Patterns(project, document)
    built = provenance_in(row.id for row in document["TITLE"])
    links = _links(project, document, scales, built is not None)
    nodes = _nodes(project, document, scales, patterns, links)
    for pump in np.flatnonzero(links.kind == LinkKind.PUMP):
        patterns.use(int(project.getlinkvalue(int(pump) + 1, EN.EN_LINKPATTERN)))
    options = _options(project, scales, formula, patterns.longest)
    return Network(name, nodes, links, options, units_for(flow, pressure), inp, scales=scales, built=built)


def fixed_levels(document: Document) -> dict[str, float]:
    """By ID, the initial level of each tank of no diameter. EPANET makes it a reservoir that stands at that level."""
    return {row.id: float(row.words[2]) for row in document["TANKS"] if float(row.words[5]) == 0}


class _Patterns:
    """The mean of each pattern, and the length of the longest that is in use and varies."""

    def __init__(self, project: EpanetAPI, document: Document) -> None:
        multipliers: defaultdict[str, list[float]] = defaultdict(list)
        for row in document["PATTERNS"]:
            multipliers[row.id] += map(float, row.words[1:])
        by_index = {0: [1.0]} | {project.getpatternindex(name): values for name, values in multipliers.items()}
        self._means = {index: sum(values) / len(values) for index, values in by_index.items()}
        self._lengths = {index: len(values) if len(set(values)) > 1 else 0 for index, values in by_index.items()}
        self.longest = 0

    def use(self, index: int) -> float:
        self.longest = max(self.longest, self._lengths[index])
        return self._means[index]


def _nodes(project: EpanetAPI, document: Document, scales: Scales, patterns: _Patterns, links: Links) -> Nodes:
    def values(code: int) -> Floats:
        return np.array(project.getnodevalues(code), dtype=np.float64)

    indices = range(1, project.getcount(EN.EN_NODECOUNT) + 1)
    ids = tuple(map(project.getnodeid, indices))
    kind = np.array([project.getnodetype(node) for node in indices], np.int8)
    default_pattern = int(project.getoption(EN.EN_DEMANDPATTERN))
    demand = np.zeros(len(ids))
    for node in indices:
        if kind[node - 1] != NodeKind.JUNCTION:
            patterns.use(int(project.getnodevalue(node, EN.EN_PATTERN)))
            continue
        for category in range(1, project.getnumdemands(node) + 1):
            if base := project.getbasedemand(node, category):
                demand[node - 1] += base * patterns.use(project.getdemandpattern(node, category) or default_pattern)
    points = document.by_id("COORDINATES")
    given = np.array([points[name].words[1:] if name in points else ("nan", "nan") for name in ids], np.float64)
    given = without_strays(given)
    tank = kind == NodeKind.TANK
    levels = fixed_levels(document)
    return Nodes(
        ids=ids,
        kind=kind,
        elevation=(values(EN.EN_ELEVATION) + [levels.get(name, 0.0) for name in ids]) * scales.length,
        mean_demand=demand * project.getoption(EN.EN_DEMANDMULT) * scales.flow,
        emitter=values(EN.EN_EMITTER) * scales.emitter(project.getoption(EN.EN_EMITEXPON)),
        min_level=np.where(tank, values(EN.EN_MINLEVEL) * scales.length, np.nan),
        max_level=np.where(tank, values(EN.EN_MAXLEVEL) * scales.length, np.nan),
        can_overflow=tank & (values(EN.EN_CANOVERFLOW) > 0),
        xy=placed(given, links.start, links.end, links.length),
        xy_guessed=np.isnan(given[:, 0]) | [name in points and points[name].comment == GUESSED for name in ids],
    )


def _links(project: EpanetAPI, document: Document, scales: Scales, is_built: bool) -> Links:
    def values(code: int) -> Floats:
        return np.array(project.getlinkvalues(code), dtype=np.float64)

    indices = range(1, project.getcount(EN.EN_LINKCOUNT) + 1)
    ids = tuple(map(project.getlinkid, indices))
    kind = np.array([project.getlinktype(link) for link in indices], np.int8)
    ends = np.array([project.getlinknodes(link) for link in indices], np.int64) - 1
    setting = values(EN.EN_INITSETTING) * np.array([scales.setting(each.name) for each in LinkKind])[kind]
    length = values(EN.EN_LENGTH)
    bends: defaultdict[str, array[float]] = defaultdict(lambda: array("d"))
    for row in document["VERTICES"]:
        bends[row.id].extend(map(float, row.words[1:]))
    straight = np.empty((0, 2))
    tags = {row.words[1]: row.words[2] for row in document["TAGS"] if row.id.upper() == "LINK"}
    records = {row.id: parsed_record(row.comment) for row in document["PIPES"]} if is_built else {}
    asset, year, street = zip(*(records.get(name, ("", np.nan, "")) for name in ids), strict=True)
    # EPANET 2.3.5 converts a power from kW to horsepower twice, once on reading and once on solving.
    power_scale = HORSEPOWER * (1000 / HORSEPOWER if scales.length == 1 else 1)
    return Links(
        ids=ids,
        kind=kind,
        start=ends[:, 0].copy(),
        end=ends[:, 1].copy(),
        length=length * scales.length,
        diameter=values(EN.EN_DIAMETER) * scales.diameter,
        roughness=values(EN.EN_ROUGHNESS) * scales.roughness,
        minor_loss=values(EN.EN_MINORLOSS),
        status=values(EN.EN_INITSTATUS).astype(np.int8),
        setting=np.where((kind <= LinkKind.PIPE) | (kind == LinkKind.GPV), 0.0, setting),
        power=values(EN.EN_PUMP_POWER) * power_scale,
        curves=_curves(project, kind.tolist(), scales),
        leak_area=values(EN.EN_LEAK_AREA) * 1e-6 * length / 100,
        leak_expansion=values(EN.EN_LEAK_EXPAN) * 1e-6 * length / 100,
        vertices=tuple(np.array(bends[name]).reshape(-1, 2) if name in bends else straight for name in ids),
        material=tuple(tags[name] if name in tags and material_family(tags[name]) else "" for name in ids),
        street=street,
        asset=asset,
        install_year=np.array(year),
        past_repairs=np.zeros(len(ids)),
    )


def _curves(project: EpanetAPI, kinds: list[int], scales: Scales) -> dict[int, Floats]:
    codes: dict[int, int] = {
        LinkKind.PUMP: EN.EN_PUMP_HCURVE,
        LinkKind.GPV: EN.EN_GPV_CURVE,
        LinkKind.PCV: EN.EN_PCV_CURVE,
    }
    curves = {}
    for link, kind in enumerate(kinds):
        if kind in codes and (curve := int(project.getlinkvalue(link + 1, codes[kind]))):
            points = [project.getcurvevalue(curve, point + 1) for point in range(project.getcurvelen(curve))]
            curves[link] = np.array(points) * ((1.0, 1.0) if kind == LinkKind.PCV else (scales.flow, scales.length))
    return curves


def _options(project: EpanetAPI, scales: Scales, formula: Literal["H-W", "D-W", "C-M"], periods: int) -> Options:
    model, minimum, required, exponent = project.getdemandmodel()
    pressure_driven = PressureDrivenDemand(minimum * scales.pressure, required * scales.pressure, exponent)
    step = project.gettimeparam(EN.EN_PATTERNSTEP)
    return Options(
        headloss=formula,
        viscosity=project.getoption(EN.EN_SP_VISCOS) * 1.1e-5 * FOOT**2,
        emitter_exponent=project.getoption(EN.EN_EMITEXPON),
        emitter_backflow=bool(project.getoption(EN.EN_EMITBACKFLOW)),
        pressure_driven=pressure_driven if model == EN.EN_PDA else None,
        start_clock=project.gettimeparam(EN.EN_STARTTIME),
        duration=project.gettimeparam(EN.EN_DURATION),
        pattern_step=step,
        pattern_start=project.gettimeparam(EN.EN_PATTERNSTART),
        pattern_cycle=periods * step or DAY,
    )
