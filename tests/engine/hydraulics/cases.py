"""Small networks that between them hold every kind of link and outlet, and EPANET's answer for any network."""

from dataclasses import dataclass

import numpy as np

from engine.hydraulics.metering import reaches_a_source
from engine.hydraulics.schedule import model_snapshots
from engine.hydraulics.solver import Solver
from engine.network.toolkit import EN, open_toolkit
from tests.networks import grid, line

UNBALANCED = 1  # EPANET's warning


@dataclass
class Answer:
    head: np.ndarray
    flow: np.ndarray
    supplied: np.ndarray  # EPANET's heads elsewhere are rounding noise, and change with its accuracy


def epanet_answer(network):
    """At time 0, at the tightest accuracy that EPANET reaches; None if it reaches none."""
    for accuracy in (1e-8, 1e-6, 1e-5, 1e-4):
        with open_toolkit(network.inp) as project:
            project.setoption(EN.EN_ACCURACY, accuracy)
            project.setoption(EN.EN_TRIALS, 60)
            project.setoption(EN.EN_UNBALANCED, -1)
            project.openH()
            project.initH(0)
            try:
                project.runH()
            except RuntimeError:
                continue
            if project.get_last_error_code() != UNBALANCED:
                return Answer(
                    np.array(project.getnodevalues(EN.EN_HEAD)) * network.scales.length,
                    np.array(project.getlinkvalues(EN.EN_FLOW)) * network.scales.flow,
                    reaches_a_source(network, np.array(project.getlinkvalues(EN.EN_STATUS)) > 0),
                )
    return None


def solved(network, **arguments):
    solver = Solver(network)
    return solver, solver.solve(model_snapshots(network, [0]), **arguments)


def town(**options):
    return grid(3, 3, demand=1.0, **options)


def behind_valve(kind, setting, bypass=True, **valve):
    """A valve feeds a district, which a long thin main also reaches."""
    builder = town().junction("A", 5, 1).junction("B", 8, 2).pipe("AB", "A", "B", 200, 100)
    builder.valve("valve", "J2_2", "A", kind, setting, 80, **valve)
    return builder.pipe("bypass", "J2_0", "B", 3000, 40) if bypass else builder


def pumped(tank_level=3, **pump):
    builder = town().junction("A", 10, 1).tank("T", 65, tank_level).pipe("AT", "A", "T", 300, 100)
    return builder.pipe("down", "A", "J0_2", 2000, 40).pump("pump", "J2_2", "A", **pump)


def with_tank(floor, level):
    return town().tank("T", floor, level).pipe("fill", "J2_2", "T", 100, 100)


def rough(formula, roughness, demand):
    builder = town(headloss=formula).option("DEMAND MULTIPLIER", demand)
    builder.sections["PIPES"] = [row.replace(" 110 0 ", f" {roughness} 2 ") for row in builder.sections["PIPES"]]
    return builder


def pressure_driven(required):
    builder = town().junction("hill", 70, 1).pipe("up", "J2_2", "hill")
    return builder.option("DEMAND MODEL", "PDA").option("MINIMUM PRESSURE", 5).option("REQUIRED PRESSURE", required)


def hill_emitter(backflow):
    builder = town().junction("hill", 70).pipe("up", "J2_2", "hill").emitter("hill", 0.5).emitter("J1_1", 0.5)
    return builder.option("BACKFLOW ALLOWED", backflow)


def placeholders(status, diameter, dead_end=False):
    """Design problems put a pipe of almost no bore wherever a new one might be laid."""
    builder = line(48, 0.4)
    for n in range(1, 48):
        end = f"X{n}" if dead_end else f"J{n + 1}"
        builder = builder.junction(end) if dead_end else builder
        builder.pipe(f"D{n}", f"J{n}", end, 237, diameter, 1, status=status)
    return builder


PLACEHOLDERS = {
    "shut placeholders": placeholders("CLOSED", 1e-5),
    "placeholders with check valves": placeholders("CV", 1e-5),
    "open placeholders that lead nowhere": placeholders("OPEN", 1, dead_end=True),
}
CASES = {
    "tank of no diameter": town().tank("T", 50, 4.5, diameter=0).pipe("fill", "J2_2", "T", 100, 100),
    "Hazen-Williams with minor losses": rough("H-W", 90, 1),
    "Darcy-Weisbach, turbulent": rough("D-W", 0.5, 2),
    "Darcy-Weisbach, laminar and in transition": rough("D-W", 0.5, 0.2),
    "Chezy-Manning": rough("C-M", 0.012, 1),
    "PRV active": behind_valve("PRV", 35),
    "PRV active, the only way in": behind_valve("PRV", 35, bypass=False),
    "PRV open": behind_valve("PRV", 70, minor_loss=3),
    "PRV shut by the head beyond it": behind_valve("PRV", 5).reservoir("R2", 40).pipe("back", "R2", "B"),
    "PSV active": behind_valve("PSV", 47).reservoir("R2", 30).pipe("out", "B", "R2"),
    "PSV open": behind_valve("PSV", 10),
    "PSV shut": behind_valve("PSV", 55).reservoir("R2", 30).pipe("out", "B", "R2"),
    "PBV": behind_valve("PBV", 4),
    "FCV active": behind_valve("FCV", 2.5),
    "FCV open": behind_valve("FCV", 30),
    "TCV": behind_valve("TCV", 200),
    "TCV fixed open": behind_valve("TCV", 200, minor_loss=5).add("STATUS", "valve", "OPEN"),
    "PCV": behind_valve("PCV", 20, minor_loss=5),
    "PCV with a curve": behind_valve("PCV", 30, minor_loss=5, curve="c").curve("c", [(0, 0), (50, 20), (100, 100)]),
    "GPV": behind_valve("GPV", "c").curve("c", [(0, 0), (1, 0.5), (10, 12)]),
    "check valves, one open and one shut": town()
    .pipe("with", "J0_0", "J2_2", 900, status="CV")
    .pipe("against", "J2_1", "J0_0", 900, status="CV"),
    "shut pipe": town().pipe("shut", "J0_0", "J2_2", status="CLOSED"),
    "pump of one point": pumped(curve=[(5, 15)]),
    "pump of three points, slowed": pumped(curve=[(0, 30), (5, 25), (10, 10)], extra="SPEED 0.9"),
    "pump of four points": pumped(curve=[(0, 30), (3, 28), (8, 20), (12, 5)]),
    "pump of constant power": pumped(power=0.8),
    "pump that cannot lift": pumped(curve=[(5, 3)]),
    "tank filling": with_tank(45, 3),
    "tank full": with_tank(45, 6),
    "tank empty": with_tank(70, 0),
    "emitters, one drawing in": hill_emitter("YES"),
    "emitters, one dry": hill_emitter("NO"),
    "emitter with an exponent of 1.2": town().emitter("J2_2", 0.03).option("EMITTER EXPONENT", 1.2),
    "leakage": town().add("LEAKAGE", "H1_1", 20, 0.2).add("LEAKAGE", "inlet", 10, 0),
    "pressure-driven, mostly met": pressure_driven(20),
    "pressure-driven, all short": pressure_driven(80),
}
