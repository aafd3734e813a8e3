"""The kind, headline and detail of each finding, by code. A text may name `node`, `link` and any of its figures."""

from typing import Literal

FindingKind = Literal["logger", "valve", "model", "cannot-tell", "poor-fit", "advice", "note"]

_AREA = "{length:length} of main, {share:.0%} of the zone"
_MOVED = (
    "It has moved {way} by {amount:%s} in a way that the other loggers do not share and that no leak would cause. "
    "The change was allowed for."
)
_MORE_SIGNAL = "More loggers, finer ones, or a night-time hydrant test that raises the flows would help."
_SCREENED = (
    "Of {total:,} candidate {element}s, {kept:,} were picked by a linear fit %s. "
    "Name candidates or draw regions to choose them yourself."
)
_SCREENED_FOR = {
    "matrix": "for the matrix",
    "enumeration": "to be enumerated",
    "draws": "to be drawn from",
    "sampling": "to be sampled, and each stands for the nodes it cannot be told from",
}

FINDINGS: dict[str, tuple[FindingKind, str, str]] = {
    # The default method
    "leak-unsure": (
        "cannot-tell",
        "These readings cannot tell whether there is a leak.",
        f"What they show could as well be the model's own error. If there is one, it lies within {_AREA}.",
    ),
    "place-unsure": (
        "cannot-tell",
        "There is a leak, but these loggers cannot tell just where.",
        f"Leaks anywhere in {_AREA}, would read almost alike.",
    ),
    "leak-could-hide": (
        "cannot-tell",
        "No leak shows, but one could be hidden.",
        "On {share:.0%} of the mains, a leak of {flow:flow} would not stand out.",
    ),
    "chains-disagree": (
        "cannot-tell",
        "Different sets of leaks fit these readings.",
        "Independent searches did not agree on how many leaks there are, or how large. Their answers were pooled, "
        "so the areas cover them all, but the probabilities are rough. More sweeps, under Advanced, may settle it.",
    ),
    "nothing-fits": (
        "poor-fit",
        "No explanation fits these readings well.",
        "With the model corrected as far as the readings allow, {signs:and}. Treat the hotspots with caution. "
        "Check the loggers' clocks and units, the zone's boundary valves, and pumps or valves that are not logged.",
    ),
    "baseline-hours": (
        "note",
        "The baseline does not cover the survey's hours of the day.",
        "It has no readings at the hours of {share:.0%} of the survey, so what is drawn only then may be nothing new. "
        "Choose a baseline of whole days if there is one.",
    ),
    "onset": (
        "note",
        "A leak seems to have begun by about {time:time}.",
        "That is inside the survey. Its earlier readings served as the baseline if there was none, or were left out.",
    ),
    "daily-draw": (
        "note",
        "The draw near {link} follows the time of day, so it is probably no leak.",
        "It averages {flow:flow}, but a leak would run day and night. Look for a large user, an unmetered export "
        "or a boundary valve in its search area first.",
    ),
    "logger-stuck": (
        "logger",
        "The logger at {node} is stuck.",
        "It holds {held:pressure} from {since:time} for {hours:.0f} hours, while the pressure there should move by "
        "{swing:pressure}. Those readings were left out.",
    ),
    "logger-misplaced": (
        "logger",
        "The logger at {node} seems to be on another node.",
        "It reads {offset:pressure} off and misses the day's shape by {scatter:pressure}. At {other} the level fits, "
        "and the shape within {other_scatter:pressure}. Check where it is fitted.",
    ),
    "logger-offset": (
        "logger",
        "The logger at {node} reads {offset:pressure} too {way}.",
        "The others are within about {usual:pressure}. Check its elevation and calibration, and that it is on the "
        "right node. Its changes over time were still used.",
    ),
    "logger-erratic": (
        "logger",
        "The logger at {node} does not follow the network.",
        "It strays by {scatter:pressure}, against {usual:pressure} for the others, and was given little weight.",
    ),
    **{
        f"{sensor}-{fault}": ("logger", f"The {place} {words}.", _MOVED.replace("%s", size))
        for sensor, place, size in (("logger", "logger at {node}", "pressure"), ("meter", "meter on {link}", ".0%"))
        for fault, words in (("drifting", "is drifting"), ("shifted", "has shifted since the baseline"))
    },
    "meter-misplaced": (
        "logger",
        "The meter matched to {link} seems to be on another link.",
        "It reads {read:flow}, but only about {carried:flow} is used beyond that link. It was left out. "
        "Match it again under Loggers.",
    ),
    "meter-backwards": (
        "logger",
        "The meter on {link} reads against the flow.",
        "It reads {read:flow} the way that water cannot go. It was left out. Reverse it under Loggers.",
    ),
    **{
        f"valve-{state}{code}": (
            "valve",
            f"A valve on {{link}} seems to be {state}{since}.",
            f"The model has it {modelled}. Switching it explains the readings better than a leak, and was allowed for.",
        )
        for state, modelled in (("shut", "open"), ("open", "shut"))
        for code, since in (("", ""), ("-since", " since the baseline"))
    },
    "valve-passing": (
        "valve",
        "Valve {valve} seems to pass water when shut.",
        "The inflow fell by less than it should have while it was shut. This was allowed for. "
        "Sound the valve when it is next shut.",
    ),
    "valves-passing": (
        "valve",
        "One of the valves {valves} seems to pass water when shut.",
        "The inflow fell by less than it should have while they were shut. This was allowed for. "
        "Sound each when it is next shut.",
    ),
    "standing-leak": (
        "note",
        "The leak near {link} seems older than the baseline.",
        "It shows in the step test, but not as a rise in the zone's inflow.",
    ),
    "pipe-restricted": (
        "model",
        "Pipe {link} seems to be throttled, or narrower than the model has it.",
        "It loses {times:rounded} times the head expected, as it would with {share:.0%} of its bore. "
        "Look for a valve that is partly shut. This was allowed for.",
    ),
    "pipe-wider": (
        "model",
        "Pipe {link} seems to be wider than the model has it.",
        "It loses {times:rounded} times less head than expected, as it would with {share:.0%} of its bore, or with "
        "a main beside it that the model lacks. This was allowed for.",
    ),
    "hidden-prv": (
        "model",
        "Valve {link} seems to be a pressure reducing valve.",
        "The model has it open, but the loggers behind it read {drop:pressure} lower, by night too. "
        "Its outlet was held at {setting:pressure}.",
    ),
    "head-loss-scale": (
        "model",
        "The mains lose {times:.1f} times the head that the model expects.",
        "Check the roughness and bores throughout. This was allowed for.",
    ),
    "head-loss-exponent": (
        "model",
        "Head loss grows as flow to the power {exponent:.2f}, where the model has 1.85.",
        "Fittings, meters and very rough mains raise it to 2 or more. This was allowed for. "
        "EPANET cannot take another power, but minor losses or the Darcy-Weisbach formula come close.",
    ),
    "add-baseline": (
        "advice",
        "Add a baseline period.",
        "Readings from before the leak cancel most of the model's errors.",
    ),
    "hydrant-test": (
        "advice",
        "Run a hydrant test at night.",
        "Draw about {flow:flow} near {node} for an hour or two, and enter it with the survey. "
        "The higher flow magnifies what a leak does to the pressures.",
    ),
    "add-logger": (
        "advice",
        "Add a logger at {node}.",
        "A first pick: the suspected pipes would read most differently there.",
    ),
    "leak-outside": (
        "advice",
        "A leak of about {flow:flow} may lie outside the part searched.",
        "It would be near pipe {link}. Widen or remove the regions to have it listed.",
    ),
    "not-narrowed": ("note", "The area was not narrowed.", "On these readings, no hotspot lies in it any more."),
    # Watching
    **{
        f"{sensor}-stepped": ("logger", f"The {place} has shifted.", _MOVED.replace("%s", size))
        for sensor, place, size in (("logger", "logger at {node}", "pressure"), ("meter", "meter on {link}", ".0%"))
    },
    "channel-silent": (
        "logger",
        "{channel} has gone silent.",
        "It has given no whole day of usable readings for {days} days. Leaks near it will be harder to see.",
    ),
    "channel-stuck": ("logger", "{channel} is stuck.", "It has held one value for {days} days, and is left out."),
    "setting-changed": (
        "valve",
        "The pressure held by valve {link} has gone {way} by {amount:pressure}.",
        "Its setting has changed, or a logger at its outlet has shifted. This was allowed for.",
    ),
    "source-changed": (
        "valve",
        "The head at {node} has gone {way} by {amount:pressure}.",
        "The supply has changed, or a logger there has shifted. This was allowed for.",
    ),
    # The published methods
    "no-leak-stands-out": (
        "cannot-tell",
        "No leak stands out from the errors",
        "A leak explains these readings little better than none, so the ranking means little. " + _MORE_SIGNAL,
    ),
    "places-read-alike": (
        "cannot-tell",
        "These loggers cannot tell where it is",
        "A leak anywhere on {share:.0%} of the mains searched would read much the same. " + _MORE_SIGNAL,
    ),
    "no-answer-fits": (
        "poor-fit",
        "No answer fits the readings well",
        "The best answer misses the readings by {misfit:.1f} times their error. There may be more leaks than "
        "allowed, a leak outside the part searched or its limits, or an error in the model.",
    ),
    **{
        f"screened-for-{use}": ("note", "The candidates were screened", _SCREENED.replace("%s", words))
        for use, words in _SCREENED_FOR.items()
    },
    "search-guided": (
        "note",
        "The candidates were screened",
        "Every candidate node could be tried, but those that a linear fit favours were drawn more often.",
    ),
    "over-threshold": (
        "note",
        "{count} of {total} loggers differ from the model by more than noise",
        "That points to a leak. It is largest at {worst}.",
    ),
    "under-threshold": ("note", "No logger differs from the model by more than noise", ""),
    "night-ratio": (
        "note",
        "Night flow is {share:.0%} of the mean, which suggests {level} leakage",
        "The lowest night flow is {lowest:flow} and the mean {mean:flow}. Under {little:.0%} is little leakage and "
        "over {much:.0%} much, unless industry draws at night.",
    ),
    "nodes-added-up": (
        "note",
        "A hotspot adds up several nodes' leaks",
        "This method smears a leak over the nodes that read alike. {sums:sentences}",
    ),
    # Fieldwork since a run
    "repaired": (
        "note",
        "The leak on pipe {link} is repaired",
        "It was mended on {day}, so it is no longer listed. New readings will show if another is left.",
    ),
    "found-unplaced": (
        "note",
        "A crew has found a leak at hotspot {hotspot}, but not said where",
        "Nobody placed the pin of target {target}, so the hotspot keeps its search area. Ask the crew.",
    ),
    "pipes-cleared": (
        "note",
        "Crews have cleared {count} pipe{count:plural} since this run",
        "The hotspots and the map allow for that.",
    ),
}
