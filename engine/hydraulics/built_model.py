"""Giving a model that was built from GIS its demands, its sources' heads and its levels, from an ordinary day."""

from dataclasses import dataclass, replace

import numpy as np
from scipy.ndimage import uniform_filter1d

from engine.arrays import Floats, Ints, Mask
from engine.hydraulics.metering import metered_area
from engine.hydraulics.schedule import typical_day
from engine.hydraulics.solver import Solver
from engine.messages import message
from engine.network.build.levels import interpolated
from engine.network.build.model_text import PATTERN, USUAL_PRESSURE
from engine.network.edits.rebuild import document_of, rebuilt
from engine.network.geometry import metres_per_unit
from engine.network.graph import parts_of
from engine.network.inp.document import Document, Row
from engine.network.model import LinkKind, Network, NodeKind, Status
from engine.network.provenance import Provenance
from engine.phrases import listed
from engine.readings.model import FLOW_QUANTITIES, Channel, Readings
from engine.units import DAY, HOUR, LITRE, WEEK

STEPS = 96  # of a day
_QUIET_STEPS = 8
_VALVE_DROP = 20.0  # m across a pressure valve, where nothing says
_HEADROOM = 30.0  # m that a source stands above the outlet of an inlet's valve


@dataclass(frozen=True, eq=False)
class _Logger:
    node: int
    day: Floats  # (STEPS,) m of head if `is_head`, else of pressure
    is_head: bool
    level: float | None  # m, if it is stated


def fit_built_model(network: Network, readings: Readings) -> tuple[Network, list[str]]:
    """`network` is as `model_text` wrote it. Also returns what was assumed."""
    assert network.built
    days = _ordinary_days(readings)
    document = document_of(network) if days else Document()  # without readings nothing changes
    notes: list[str] = []
    built = replace(network.built, is_metered=_set_demands(network, document, days, notes))
    loggers = {
        node: _logger(node, channel, day)
        for channel, day in days
        if channel.quantity not in FLOW_QUANTITIES
        and network.nodes.kind[node := network.nodes.index[channel.element]] == NodeKind.JUNCTION
    }
    meters = [(network.links.index[one.element], day) for one, day in days if one.quantity == "flow"]
    if (loggers or len(meters) > 1) and built.has_mains:
        built = _set_heads(rebuilt(network, document), document, built, list(loggers.values()), meters, notes)
    if built.levels == "none" and built.has_mains:
        notes.append("The ground is taken as flat, as there are no levels and no pressure loggers.")
    if not loggers and built.has_mains:
        notes.append(message("pressure-guessed", pressure=USUAL_PRESSURE))
    document["TITLE"] = [Row([line]) for line in built.title]
    return rebuilt(network, document) if days else network, notes


def _ordinary_days(readings: Readings) -> list[tuple[Channel, Floats]]:
    """Each channel's median day, over the first week with pressures: later readings then leave the model as it is."""
    channels = [channel for channel in readings.channels if channel.good.any()]
    firsts = [channel.times[channel.good][0] for channel in channels if channel.quantity not in FLOW_QUANTITIES]
    days = []
    for channel in channels:
        seconds, values = channel.times[channel.good].astype(np.int64), channel.values[channel.good]
        wanted = min(firsts).astype(np.int64) if firsts else seconds[0]
        start = max(seconds[0], wanted if wanted <= seconds[-1] - DAY / 2 else seconds[-1] - WEEK)
        in_week = (seconds >= start) & (seconds < start + WEEK)
        step, values = seconds[in_week] % DAY * STEPS // DAY, values[in_week]
        if len(logged := np.unique(step)):
            medians = [np.median(values[step == each]) for each in logged]
            days.append((channel, np.interp(np.arange(STEPS), logged, medians, period=STEPS)))
    return days


def _logger(node: int, channel: Channel, day: Floats) -> _Logger:
    level = channel.sensor_elevation
    return _Logger(node, day + (level or 0.0), channel.quantity == "head" or level is not None, level)


def _set_demands(network: Network, document: Document, days: list[tuple[Channel, Floats]], notes: list[str]) -> bool:
    """Whether the meters gave them."""
    flows = {network.links.index[one.element]: day for one, day in days if one.quantity == "flow"}
    drawn: dict[str, Floats] = {}
    for channel, day in days:
        if channel.quantity == "demand":
            drawn[channel.element] = drawn.get(channel.element, 0) + day
    area, demand = metered_area(network, list(flows)), network.nodes.mean_demand
    net = area.sign @ np.reshape(list(flows.values()), (-1, STEPS))
    net -= sum(day for name, day in drawn.items() if area.inside[network.nodes.index[name]])
    if net.mean() <= 0 or not demand[area.inside].any():
        cause = "the meters show more water leaving than entering" if area.sign.any() else "not every inlet is metered"
        notes.append(message("demand-guessed", flow=demand.sum(), cause=cause))
        return False
    document["PATTERNS"], document["TIMES"] = [], document["TIMES"][:1]
    for name in ("PATTERN", "HYDRAULIC"):
        document.add("TIMES", name, "TIMESTEP", f"0:{DAY // STEPS // 60}")
    _add_pattern(document, PATTERN, np.maximum(net, 0) / np.maximum(net, 0).mean())
    factor, junctions = net.mean() / demand[area.inside].sum(), document.by_id("JUNCTIONS")
    for row in junctions.values():
        row.words[2:3] = [f"{float(word) * factor:.6g}" for word in row.words[2:3]]
    for number, (name, day) in enumerate(drawn.items(), 1):
        junctions[name].words[2:] = ["1", f"Metered-{number}"]
        _add_pattern(document, f"Metered-{number}", day / LITRE)
    notes.append(message("demand-metered", flow=net.mean()))
    return True


def _add_pattern(document: Document, name: str, factors: Floats) -> None:
    for row in factors.round(6).reshape(-1, 8).tolist():
        document.add("PATTERNS", name, *row)


def _set_heads(
    network: Network,
    document: Document,
    built: Provenance,
    loggers: list[_Logger],
    meters: list[tuple[int, Floats]],
    notes: list[str],
) -> Provenance:
    """Each part between pressure valves has its own head, which its loggers give if any level is known."""
    nodes, links = network.nodes, network.links
    at = {logger.node: logger for logger in loggers}
    valves = np.flatnonzero((links.kind == LinkKind.PRV) & (links.status != Status.CLOSED)).tolist()
    inlets = sorted((v for v in valves if links.ids[v].startswith("Inlet-")), key=lambda v: links.end[v] not in at)
    part = parts_of(network, (links.status != Status.CLOSED) & ~np.isin(np.arange(len(links)), valves))
    modelled, demand = _modelled_heads(network, inlets, part, meters)
    if not np.isfinite(modelled).all():
        notes.append("The model has no solution, so the loggers give it no heads or levels. Check its diameters.")
        return built
    quiet = np.argsort(uniform_filter1d(demand, _QUIET_STEPS, mode="wrap"), kind="stable")[:_QUIET_STEPS]
    has_levels, level, head = built.levels != "none", nodes.elevation.copy(), np.full(modelled.shape, np.nan)
    feeders, active = list(inlets), []
    for feeder in feeders:  # grows as each part hands on its valves
        outlet, inside = links.end[feeder], part == part[links.end[feeder]]
        if np.isnan(head[0, outlet]):
            own = [logger for logger in loggers if inside[logger.node]]
            upstream = None if feeder in inlets else head[:, links.start[feeder]]
            source = _source_head(network, outlet, own, modelled, quiet, upstream, has_levels)
            head[:, inside] = modelled[:, inside] + (source - modelled[:, outlet])[:, None]
            known = {one.node: _level_of(one, head, quiet) for one in own}
            if not has_levels:
                level[inside] = _levels(network, known, inside, source.min() - USUAL_PRESSURE)
            feeders += [valve for valve in valves if inside[links.start[valve]] and valve not in feeders]
        elif feeder in inlets and outlet not in at:  # how the two inlets differ through the day is mostly model error
            first = head[:, next(links.end[inlet] for inlet in inlets if inside[links.end[inlet]])]
            head[:, outlet] = first + (head[:, outlet] - first).mean()
        if outlet in at:  # its logger will drive the model, so an error in its level would be one in every head
            level[outlet] = _level_of(at[outlet], head, quiet)
        if outlet in at or (feeder not in inlets and any(inside[node] for node in at)):
            active.append(feeder)
    for inlet in inlets:
        level[links.start[inlet]] = level[links.end[inlet]]
    _write_heads(network, document, inlets, active, head, level)
    notes += _head_notes(network, inlets, active, valves, len(loggers), has_levels)
    return built if has_levels or not loggers else replace(built, levels="loggers")


def _modelled_heads(
    network: Network, inlets: list[int], part: Ints, meters: list[tuple[int, Floats]]
) -> tuple[Floats, Floats]:
    """(STEPS, N) with the flow of every inlet held at its meter's, but for the first of each part; and the demand."""
    links, snapshots = network.links, typical_day(network, STEPS)
    meters = list(dict(meters).items())
    area = metered_area(network, [link for link, _ in meters])
    outside = parts_of(network, ~area.inside[links.start] & ~area.inside[links.end])
    flow = snapshots.flow.copy()
    for number, inlet in enumerate(inlets):
        source = outside[network.nodes.index[links.ids[inlet].replace("Inlet", "Source")]]
        own = [
            sign * day
            for (link, day), sign in zip(meters, area.sign, strict=True)
            if sign and source in (outside[links.start[link]], outside[links.end[link]])
        ]
        if own and part[links.end[inlet]] in part[links.end[inlets[:number]]]:
            flow[:, inlet] = sum(own)
    return Solver(network).solve(replace(snapshots, flow=flow)).head, snapshots.demand.sum(axis=1)


def _source_head(
    network: Network,
    outlet: int,
    loggers: list[_Logger],
    modelled: Floats,
    quiet: Ints,
    upstream: Floats | None,
    has_levels: bool,
) -> Floats:
    """(STEPS,) at the outlet of the valve that feeds a part. `upstream` is None for an inlet."""
    if not loggers:
        return modelled[:, outlet] if upstream is None else upstream
    nodes = [logger.node for logger in loggers]
    logged, loss = np.array([logger.day for logger in loggers]).T, modelled[:, [outlet]] - modelled[:, nodes]
    if outlet in nodes:
        swing = logged[:, nodes.index(outlet)]
    else:
        swing = _common_swing(logged, loss) if upstream is None else np.zeros(STEPS)
    ground = np.where(
        [logger.is_head for logger in loggers], 0, network.nodes.elevation[nodes] if has_levels else np.nan
    )
    datums = (logged + loss - swing[:, None])[quiet].mean(axis=0) + ground
    if np.isfinite(datums).any():
        return swing + np.nanmedian(datums)
    if upstream is None:  # any datum will do, and this one keeps every level above zero
        return swing - swing.mean() + 100 * np.ceil(logged.max() / 100 + 0.2)
    return swing - swing.max() + upstream.min() - _VALVE_DROP


def _common_swing(logged: Floats, loss: Floats) -> Floats:
    """What all loggers do together, less the head loss at the scale that their differences show."""
    logged, loss = logged - logged.mean(axis=0), loss - loss.mean(axis=0)
    apart, loss_apart = (each - each.mean(axis=1, keepdims=True) for each in (logged, loss))
    doubt = STEPS * 0.05**2  # m2: differences under some 5 cm leave the scale at 1
    scale = max(0.0, (doubt - np.sum(apart * loss_apart)) / (doubt + np.sum(loss_apart**2)))
    return np.asarray(uniform_filter1d((logged + scale * loss).mean(axis=1), HOUR * STEPS // DAY, mode="wrap"))


def _level_of(logger: _Logger, head: Floats, quiet: Ints) -> float:
    """NaN for a logger of heads that states none."""
    if logger.is_head:
        return np.nan if logger.level is None else logger.level
    return float((head[:, logger.node] - logger.day)[quiet].mean())


def _levels(network: Network, known: dict[int, float], inside: Mask, otherwise: float) -> Floats | float:
    known = {node: level for node, level in known.items() if np.isfinite(level)}
    xy = network.nodes.xy * metres_per_unit(network)
    return interpolated(xy[list(known)], np.array(list(known.values())), xy[inside]) if known else otherwise


def _write_heads(
    network: Network, document: Document, inlets: list[int], active: list[int], head: Floats, level: Floats
) -> None:
    nodes, links = network.nodes, network.links
    level = np.where(np.isnan(level), np.minimum(nodes.elevation, head.min(axis=0) - USUAL_PRESSURE), level)
    for row in document["JUNCTIONS"]:
        row.words[1] = f"{np.nan_to_num(level[nodes.index[row.id]]):.2f}"
    valves, sources = document.by_id("VALVES"), document.by_id("RESERVOIRS")
    working = {links.ids[valve] for valve in active}
    document["STATUS"] = [row for row in document["STATUS"] if row.id not in working]
    for valve in active:
        valves[links.ids[valve]].words[5] = f"{max(head[:, links.end[valve]].mean() - level[links.end[valve]], 0):.2f}"
    step = network.options.pattern_step * STEPS // DAY
    for inlet in inlets:
        source, day = sources[links.ids[inlet].replace("Inlet", "Source")], head[:, links.end[inlet]]
        if inlet in active:
            source.words[1:] = [f"{day.max() + _HEADROOM:.2f}"]
        else:
            mean = round(float(day.mean()), 2) or 1.0
            source.words[1:] = [f"{mean:.2f}", source.id]
            _add_pattern(document, source.id, day.reshape(-1, step).mean(axis=1) / mean)


def _head_notes(
    network: Network, inlets: list[int], active: list[int], valves: list[int], loggers: int, has_levels: bool
) -> list[str]:
    def names(chosen: set[int]) -> str:
        return listed([network.links.ids[valve] for valve in sorted(chosen)])

    inner = set(valves) - set(inlets)
    notes = {
        "The logger at {} sets the pressure there.": set(inlets) & set(active),
        "The head at {} is estimated, and repeats each day. A pressure logger there would say more.": (
            set(inlets) - set(active)
        ),
        "Pressure valve {} holds the pressure that the loggers behind it show.": inner & set(active),
        "Pressure valve {} is taken as open, as no logger is behind it.": inner - set(active),
    }
    said = [text.format(names(chosen)) for text, chosen in notes.items() if chosen]
    if loggers and not has_levels:
        said.append(
            f"Levels come from the loggers, {loggers} of them, at the quietest hours. Their datum is arbitrary."
        )
    return said
