"""Every constant of the default method that carries a belief about the world. docs/model.md gives their sources."""

from engine.methods.bayes.pooling import Timescale
from engine.uncertainty.levels import ErrorLevels
from engine.units import LITRE

USUAL_LEAK = 3 * LITRE  # a hidden burst on a main, whatever the zone
USUAL_LEAK_SHARE = 0.1  # of a zone's flow: what gets it surveyed
LOG_FLOW_SD = 1.1  # of a leak about the typical one
ANOTHER_LEAK = 0.35  # the chance of one more, given any number so far
DAILY_SHARE = 0.1  # of draws, those that are a user or a boundary valve and no leak
LEAK_EXPONENT_SD = 0.3
LEAK_FLOW_SD = 0.02  # of its flow, over hours
LEAK_EFFECT_SD = 0.005  # of its effect on each logger
LOGGER_FAULT_RATE = 0.01  # a logger, for a step and again for a drift
LOGGER_SHIFTS = 0.05, 5.0  # m
METER_SHIFTS = 0.02, 0.3
VALVE_RATE = 0.05  # a zone, for a valve opened unknown to the model, and again for one shut since the baseline
GROSS_RATE = 0.5  # a zone, for a valve left shut, and again for a throttled one or a wrong bore
GROSS = 1.2  # change in log resistance from which it is a fault: a bore of 78%
RESISTANCE_FREEDOM = 3.0  # degrees of freedom of the Student t of a pipe's log resistance
REPAIR_SCALE = 0.3  # and its scale while the model is repaired
LOGGER_FREEDOM = 5.0  # of the Student t that lets one logger be far worse than the rest
LOG_VARIANCE_SD = 2.2  # an error's size is known within a factor of three
LARGEST_SHARE = 0.6  # a relative error any larger is beyond what a linear model can describe
LARGEST_RESISTANCE_SD = 0.8
LARGEST_CLASS_SD = 0.2  # a few classes cannot teach their spread, and would carry a trunk main's fault into the streets
DISCREPANCY = 0.6  # of the resistances' excess spread, in the head that a leak loses; 1 with gross errors
LOCAL_DISCREPANCY = 0.045  # of the same, times a leak's usual effect, at each logger; only with gross errors
STANDING_SHARE = 0.15  # leaks that are older than the baseline, for each new one
PASSING_RATE = 0.05  # a valve, for not holding when shut
HALF_PASSING_SHARE = 0.2  # of those, the ones that let about half through
DISTURBED_RATE = 0.02  # a spell of a step test, for a large user that starts or stops in it
NIGHT_USE_SD = 0.6, 0.5, 0.1  # of night use: overall, at each node, and of all that a step cuts off
NIGHT_WANDER_SD = 0.05  # of night use, over a third of an hour
BACKGROUND_SHARE = 0.05  # of a zone's flow: weeps along the mains, give or take twice as much
STEP_FLOW_SD = 0.07  # of a leak's flow during a step, about what its law gives

PIPE_RESISTANCE, CLASS_RESISTANCE = "Resistance, each pipe", "Resistance, each class"
ALL_RESISTANCE, EXPONENT = "Resistance, overall", "Head-loss exponent"
NODE_DEMAND, DISTRICT_DEMAND = "Demand, each node", "Demand, each district"
ALL_DEMAND, DEMAND_PATTERN = "Demand, overall", "Demand pattern"
STEADY_DRAW, REPAIRED_LEAK = "Unmodelled draw, spread along the mains", "Leak since repaired"
LOGGER_OFFSET, LOGGER_NOISE, METER_GAIN = "Logger offset", "Logger noise", "Meter gain"
NEAR_LOGGER, EXPORT = "Head loss near a logger", "Unlogged export, each end of a trunk main"


def starting_sizes(levels: ErrorLevels, has_exports: bool = False) -> dict[str, dict[Timescale, float]]:
    """Each error's standard deviations before the readings are seen. An hour's mean has half a reading's noise.

    What unlogged exports take, the customers do not use.
    """

    def sizes(**by_name: float) -> dict[Timescale, float]:
        return {Timescale[name.upper()]: size for name, size in by_name.items()}

    offset, gain = levels.logger_offset, levels.meter_gain
    return {
        PIPE_RESISTANCE: sizes(fixed=2 * levels.roughness_by_pipe),
        CLASS_RESISTANCE: sizes(fixed=levels.roughness_overall),
        ALL_RESISTANCE: sizes(fixed=0.5),
        EXPONENT: sizes(fixed=0.12),
        NODE_DEMAND: sizes(fixed=levels.demand_by_node, drift=0.03, each_day=0.02, daily_cycle=0.05, hours=0.03)
        | sizes(random=levels.demand_random / 2),
        DISTRICT_DEMAND: sizes(fixed=0.03, each_day=0.01, daily_cycle=0.02, hours=0.01, random=0.01),
        ALL_DEMAND: sizes(fixed=0.5 if has_exports else 0.12, drift=0.05, each_day=0.03, hours=0.02, random=0.01),
        DEMAND_PATTERN: sizes(daily_cycle=0.03, hours=0.01, random=0.01),
        STEADY_DRAW: sizes(
            fixed=0.01, random_walk=0.07, drift=0.005, daily_cycle=0.003, hours=0.003, random=0.003, survey_only=0.1
        ),
        EXPORT: sizes(fixed=0.3, daily_cycle=0.02),
        REPAIRED_LEAK: sizes(each_period=2.0),
        "Logged heads and levels": sizes(fixed=offset, drift=0.01, each_day=0.003, hours=0.003, random=0.01),
        "Logged valve outlets": sizes(fixed=offset, drift=0.01, random=0.01),
        "Reservoir heads": sizes(fixed=0.2, drift=0.02, hours=0.01),
        "Tank levels": sizes(fixed=0.5, drift=0.5, hours=0.3),
        "Valve settings": sizes(fixed=0.1, drift=0.01, daily_cycle=0.005, hours=0.003),
        "Throttles": sizes(fixed=0.1),
        "Pump speeds": sizes(fixed=0.02, hours=0.005),
        "Pump meters, gain": sizes(fixed=gain, random=0.005),
        "Pump meters, other": sizes(hours=0.002, random=0.002),
        "Demand meters": sizes(fixed=gain, hours=0.005, random=0.005),
        NEAR_LOGGER: sizes(fixed=0.005, daily_cycle=0.003, hours=0.003, random=0.003),
        LOGGER_OFFSET: sizes(fixed=offset),
        "Logger drift": sizes(drift=0.01, each_day=0.002),
        LOGGER_NOISE: sizes(daily_cycle=0.003, hours=0.003, random=levels.logger_noise / 2),
        METER_GAIN: sizes(fixed=gain, drift=0.003),
        "Meter noise": sizes(hours=0.002, random=levels.meter_noise / 2),
    }
