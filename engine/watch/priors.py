"""Every constant of watching that carries a belief about the world. docs/watch-method.md explains each."""

# Chances for a zone in a day.
LEAK_RATE = 1 / 100
FAULT_RATE = 1 / 1000  # for each kind of cause that is no leak
LOGGER_RATE = 1 / 2000  # for each logger and meter
END_RATE = 1 / 60  # for each running leak
CHANGE_RATE = 1 / 5000  # for each running leak, of a rise or a partial fall

SIZES = 0.12, 0.35, 1.0, 3.0  # of a cause, in typical sizes: a mixture of normals, each with half its mean as spread
SIZE_WEIGHTS = 0.15, 0.35, 0.35, 0.15
GROWTHS = 0.004, 0.015, 0.06, 0.25  # typical sizes a day
WANDER = 0.004  # of a leak's flow, in a day's random walk
JITTER = 0.01  # of a leak's flow, from day to day
LEVEL_DOUBT = 0.15  # of the flow of a leak whose start is no longer in the window
TYPICAL_SHIFT = 0.3  # m, of a logger or a setting
TYPICAL_GAIN = 0.08  # of a meter
TYPICAL_SHUT = 1.5  # times its head loss that shutting a link on a loop adds

LOGGER_DRIFT = 0.07 / 365  # m a day, each at its own steady rate
DAY_NOISE = 0.003  # m, of a logger's daily mean before any is learned
NIGHT_NOISE = 0.02  # of the zone's flow, from night to night, before any is learned
NIGHT_USE, NIGHT_USE_DOUBT = 0.3, 0.15  # the rise in night use for each rise in the day's use above it
LEAST_DISCREPANCY = 0.03  # of a leak's effect on a logger
INFLATION = 1.3  # of learned variances, which are themselves unsure

SURE = 7.0  # log odds at which a cause is reported
PLAIN = 30.0  # and at which a burst need not stay so for two more days
LEAST_LEAK_SHARE = 0.01  # of the zone's flow
URGENT_SHARE = 0.2  # of the same, from which a leak is told without waiting for a better place
REACH = 120.0  # m from where a crew starts
WORTH_A_VISIT = 500.0, 1000.0  # m3 lost while waiting for a better place, by a burst and by a growing leak
LONGEST_WAIT = 4, 21  # days, likewise
