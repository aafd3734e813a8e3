"""Tank levels, and the links that controls, rules and pump patterns act on, from a run of EPANET over time.

Two short cuts keep that run cheap. Neither depends on which times are asked for.
- A large model with fine patterns runs on their averages over up to an hour, which move the same volumes.
- Times past the first two weeks, or two pattern cycles, repeat the last week or cycle. A model with rules or timed
  controls is run at least to the end of its duration or to its last timed control.
"""

from dataclasses import dataclass
from math import ceil

import numpy as np
from epanet_plus import EpanetAPI

from engine.arrays import Codes, Floats, Ints
from engine.network.model import LinkKind, Network, NodeKind, Status
from engine.network.toolkit import EN
from engine.units import DAY, HOUR, WEEK

_DAILY_BUDGET = 30_000  # links times steps in a day that are run at the model's own step
_STALLED_FLOW = 1e-5  # m3/s
_SHUT_BY_CONTROL, _REGULATING = 2, 4  # among the toolkit's detailed statuses; those below 2 are passing


@dataclass(frozen=True, eq=False)
class Operation:
    tanks: Ints
    head: Floats  # (T, tanks)
    links: Ints
    status: Codes  # (T, links)
    setting: Floats
    controlled: Ints  # those of `links` that a control or a rule acts on


def run_operation(project: EpanetAPI, network: Network, patterns: list[Floats], times: Ints) -> Operation:
    """`patterns` are by the toolkit's index. The project is changed."""
    pumps = np.flatnonzero(network.links.kind == LinkKind.PUMP)
    scheduled = [pump for pump in pumps.tolist() if project.getlinkvalue(pump + 1, EN.EN_LINKPATTERN)]
    controlled = np.unique(np.array(_controlled_links(project), np.int64))
    links = np.union1d([*controlled, *scheduled], np.flatnonzero(network.links.power)).astype(np.int64)
    tanks = np.flatnonzero(network.nodes.kind == NodeKind.TANK)
    by_link = (len(times), len(links))
    head = np.empty((len(times), len(tanks)))
    found = Operation(tanks, head, links, np.empty(by_link, np.int8), np.empty(by_link), controlled)
    if len(times) and (len(links) or len(tanks)):
        times = _folded(project, network, times)
        _coarsen(project, network, patterns, keep_patterns=bool(scheduled))
        _run(project, network, times, found)
    return found


def _controlled_links(project: EpanetAPI) -> list[int]:
    links = [project.getcontrol(control + 1)[1] for control in range(project.getcount(EN.EN_CONTROLCOUNT))]
    for rule in range(1, project.getcount(EN.EN_RULECOUNT) + 1):
        _, thens, elses, _ = project.getrule(rule)
        links += [project.getthenaction(rule, action + 1)[0] for action in range(thens)]
        links += [project.getelseaction(rule, action + 1)[0] for action in range(elses)]
    return [link - 1 for link in links]


def _folded(project: EpanetAPI, network: Network, times: Ints) -> Ints:
    cycle = ceil(network.options.pattern_cycle / DAY)
    period = DAY * cycle * ceil(WEEK / DAY / cycle)
    controls = [project.getcontrol(control + 1) for control in range(project.getcount(EN.EN_CONTROLCOUNT))]
    timed = [int(control[4]) for control in controls if control[0] == EN.EN_TIMER]
    if project.getcount(EN.EN_RULECOUNT):
        timed.append(network.options.duration)
    settled = max([period, *timed])
    return np.where(times < settled, times, settled + (times - settled) % period)


def _coarsen(project: EpanetAPI, network: Network, patterns: list[Floats], keep_patterns: bool) -> None:
    options = network.options
    if len(network.links) * DAY / project.gettimeparam(EN.EN_HYDSTEP) <= _DAILY_BUDGET:
        return
    stride = max(HOUR // options.pattern_step, 1)
    step = stride * options.pattern_step
    if stride > 1 and not keep_patterns:
        for index, pattern in enumerate(patterns[1:], 1):
            whole = np.resize(
                np.roll(pattern, -(options.pattern_start // options.pattern_step)), np.lcm(len(pattern), stride)
            )
            means = whole.reshape(-1, stride).mean(axis=1)
            project.setpattern(index, means.tolist(), len(means))
        project.settimeparam(EN.EN_PATTERNSTEP, step)
        project.settimeparam(EN.EN_PATTERNSTART, 0)
    project.settimeparam(EN.EN_REPORTSTEP, min(step, HOUR))
    project.settimeparam(EN.EN_HYDSTEP, min(step, HOUR))


def _run(project: EpanetAPI, network: Network, times: Ints, found: Operation) -> None:
    def tank_heads() -> Floats:
        return network.scales.length * np.array([project.getnodevalue(tank + 1, EN.EN_HEAD) for tank in tanks])

    tanks = found.tanks.tolist()
    project.settimeparam(EN.EN_DURATION, int(times.max()) + DAY)
    project.setoption(EN.EN_UNBALANCED, 10)  # carry on past a step that does not balance
    project.openH()
    project.initH(0)
    order, done = np.argsort(times), 0
    ordered, longest_step = times[order], project.gettimeparam(EN.EN_HYDSTEP)
    while done < len(times):
        now = project.runH()
        if ordered[done] >= now + longest_step:
            project.nextH()
            continue
        before = tank_heads()
        states = [_link_state(project, network, link) for link in found.links.tolist()]
        step = project.nextH()
        rows = order[done : np.searchsorted(ordered, now + step) if step else None]
        found.head[rows] = before + (tank_heads() - before) * (times[rows, None] - now) / max(step, 1)
        found.status[rows], found.setting[rows] = [state[0] for state in states], [state[1] for state in states]
        done += len(rows)


def _link_state(project: EpanetAPI, network: Network, link: int) -> tuple[Status, float]:
    """The status and setting that controls have asked for, whatever the water has made of them."""
    kind = LinkKind(network.links.kind[link])
    detail = project.getlinkvalue(link + 1, EN.EN_PUMP_STATE)
    status = Status.CLOSED if detail == _SHUT_BY_CONTROL else Status.OPEN
    if kind == LinkKind.CHECK_VALVE_PIPE:
        return Status.OPEN, 0.0
    if kind in (LinkKind.PIPE, LinkKind.GPV):
        return status, 0.0
    setting = project.getlinkvalue(link + 1, EN.EN_SETTING) * network.scales.setting(kind.name)
    if kind == LinkKind.PUMP:
        # A constant-power pump that has once stalled stays so, which only the run can tell.
        flow = project.getlinkvalue(link + 1, EN.EN_FLOW) * network.scales.flow
        return Status.CLOSED if network.links.power[link] and flow < _STALLED_FLOW else status, setting
    if setting or detail == _REGULATING:  # a valve that is fixed open or shut has no setting
        return Status.ACTIVE, setting
    return status, float(network.links.setting[link])
