"""Newton's method on a stream of scenarios. A lane takes the next one as soon as its own is done.

Lanes never mix, so a scenario's answer does not depend on its neighbours or on the number of threads.
"""

from math import isfinite, sqrt

from engine.arrays import Ints, Mask
from engine.hydraulics.kernel.assembly import assemble, take_step
from engine.hydraulics.kernel.compiled import entry
from engine.hydraulics.kernel.devices import replace_held_columns, restore_held_columns, settle_devices
from engine.hydraulics.kernel.elimination import factorise, substitute
from engine.hydraulics.kernel.lanes import WIDTH
from engine.hydraulics.kernel.layout import (
    FLOW_CHANGE,
    FLOW_TOTAL,
    HEAD_ERROR,
    LOWEST_PRESSURE,
    OUTLET_ERROR,
    Answers,
    LeakSets,
    LeakWork,
    Start,
    Switches,
    System,
    Work,
)
from engine.hydraulics.kernel.leak_nodes import gauge_leaks, load_leaks, update_leaks
from engine.hydraulics.kernel.outlets import update_outlets
from engine.hydraulics.kernel.switching import switch_devices
from engine.hydraulics.kernel.transfer import load_snapshot, store_answer

# The loss that the tangents left out of the last step, summed over all links. No head is out by more than that.
HEAD_TOLERANCE = 1e-5  # m
_FLOW_TOLERANCE = 1e-4  # the last step's share of all flow; what is left is about its square
_OUTLET_TOLERANCE = 1e-9  # m3/s
_NO_FLOW = 1e-7  # m3/s
_ROUNDING = 1e-12  # of the lowest pressure, which is vast where a demand cannot be reached

# Statuses are first reviewed on EPANET's timetable. If that cycles, the scenario starts again from cold and they are
# reviewed only at steady states, and in the end one at a time.
_LAST_ROUTINE_REVIEW = 10
_RESTART = 60
_ONE_AT_A_TIME = 140
_GIVE_UP = 400


@entry
def solve_scenarios(
    system: System,
    start: Start,
    sets: LeakSets,
    paired: bool,
    tolerance: float,
    element: Ints,
    is_flow: Mask,
    answers: Answers,
    work: Work,
    switches: Switches,
    leaks: LeakWork,
    begin: int,
    stop: int,
) -> None:
    """Solves scenarios `begin` to `stop` of all K leak sets at all T snapshots, or of set t at snapshot t if `paired`.

    Answers go to row k T + t, or t. The rows of scenarios that do not converge are left as they were.
    `tolerance` stands in for HEAD_TOLERANCE, and widens the others to match.
    """
    graph, pattern, friction, curves, devices, outlets, boundaries = system
    snapshots, per_snapshot = len(boundaries.demand), 1 if paired else len(sets.pipe)
    waiting, slack = begin, tolerance / HEAD_TOLERANCE
    while True:
        busy = False
        for lane in range(WIDTH):
            if switches.scenario[lane] < 0 and waiting < stop:
                switches.scenario[lane], switches.iteration[lane] = waiting, 0
                waiting += 1
            if switches.scenario[lane] < 0:
                continue
            busy = True
            if switches.iteration[lane] == 0 or switches.iteration[lane] == _RESTART:
                t, k = divmod(switches.scenario[lane], per_snapshot)
                warm = switches.iteration[lane] == 0
                load_snapshot(graph, devices, outlets, boundaries, start, t, warm, work, switches, lane)
                load_leaks(graph, sets, t if paired else k, start, t, work, leaks, lane)
        if not busy:
            return

        assemble(system, work, switches, leaks)
        for lane in range(WIDTH):
            if switches.scenario[lane] >= 0:
                replace_held_columns(graph, pattern, boundaries, devices, work, switches, lane)
        factorise(pattern, work.slots, work.excess)
        substitute(pattern, work.slots, work.excess, work.imbalance, False)
        for lane in range(WIDTH):
            if switches.scenario[lane] >= 0:
                restore_held_columns(graph, boundaries, devices, work, switches, lane)
        take_step(graph, friction, work)
        update_outlets(outlets, work, switches)
        for lane in range(WIDTH):
            if switches.scenario[lane] >= 0:
                update_leaks(graph, friction, work, leaks, lane)
        gauge_leaks(work, leaks)

        for lane in range(WIDTH):
            if switches.scenario[lane] < 0:
                continue
            switches.iteration[lane] += 1
            iteration, change = switches.iteration[lane], work.gauges[FLOW_CHANGE, lane]
            total, suction = work.gauges[FLOW_TOTAL, lane], max(-work.gauges[LOWEST_PRESSURE, lane], 0.0)
            steady = (
                settle_devices(curves, devices, work, lane)
                and work.gauges[HEAD_ERROR, lane] < tolerance + _ROUNDING * suction
                and change < _FLOW_TOLERANCE * sqrt(slack) * total + _NO_FLOW
                and work.gauges[OUTLET_ERROR, lane] < _OUTLET_TOLERANCE * slack * (1 + total)
            )
            if steady or iteration <= _RESTART:
                few = not (steady or (iteration <= _LAST_ROUTINE_REVIEW and iteration % 2 == 0))
                singly = iteration > _ONE_AT_A_TIME
                if switch_devices(graph, friction, curves, devices, work, switches, leaks, lane, few, singly):
                    steady = False
            if steady:
                t, k = divmod(switches.scenario[lane], per_snapshot)
                store_answer(devices, element, is_flow, work, switches, leaks, lane, answers, k * snapshots + t)
            elif not isfinite(change):
                switches.iteration[lane] = _RESTART if iteration <= _RESTART else _GIVE_UP
            if steady or switches.iteration[lane] == _GIVE_UP:
                switches.scenario[lane] = -1
