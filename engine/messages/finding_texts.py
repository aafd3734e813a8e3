"""The kind, headline and detail of each finding, by code. A text may name `node`, `link` and any of its figures."""

from typing import Literal

FindingKind = Literal["logger", "valve", "model", "cannot-tell", "poor-fit", "advice", "note"]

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
    "pipes-cleared": (
        "note",
        "Crews have cleared {count} pipe{count:plural} since this run",
        "The hotspots and the map allow for that.",
    ),
}
