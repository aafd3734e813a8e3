"""The next runs that a result suggests, as settings for the same method."""

from dataclasses import dataclass
from typing import Any

from engine.methods.evidence import Table
from engine.methods.result import Result
from engine.units import LITRE


@dataclass(frozen=True)
class FollowUp:
    key: str
    label: str
    help: str
    settings: dict[str, Any]


def follow_ups(result: Result) -> list[FollowUp]:
    if result.method == "scem-ua":
        return _after_sampling(result)
    if result.method == "genetic":
        more = {**result.settings, "most_leaks": (result.settings["most_leaks"] or len(result.hotspots)) + 1}
        return [FollowUp("more-leaks", "Allow one more leak", "A count that a region sets still holds there.", more)]
    return []


def _after_sampling(result: Result) -> list[FollowUp]:
    """Both of Puust's (2007) second steps. The table's rows start node, mean K, deviation, from the most suspect."""
    table = next(item for item in result.evidence if isinstance(item, Table) and item.key == "posterior")
    nodes = [row[0] for row in table.rows]
    size = LITRE if table.columns[1].measure == "coefficient" else 1.0  # format 1 has K in L/s, as settings do
    posterior = {
        **result.settings,
        "candidates": nodes,
        "prior_mean": {row[0]: round(float(row[1] or 0) / size, 12) for row in table.rows},
        "prior_deviation": {row[0]: round(float(row[2] or 0) / size, 12) or 1e-9 for row in table.rows},
    }
    suspects = nodes[: max(len(nodes) // 2, 1)]
    narrowed = {**result.settings, "candidates": suspects}
    narrowed |= dict.fromkeys(("points_per_complex", "steps_between_shuffles", "jump_rate"))  # they go by the count
    for name in ("lower_bound", "upper_bound", "prior_mean", "prior_deviation"):
        narrowed[name] = {node: value for node, value in narrowed[name].items() if node in suspects}
    offers = [
        FollowUp(
            "suspects",
            f"Run again on the {len(suspects)} most suspect nodes"
            if len(suspects) > 1
            else f"Run again on {suspects[0]}",
            "Fewer nodes give tighter estimates, if the leaks are among them.",
            narrowed,
        ),
        FollowUp(
            "posterior",
            "Start the next run from these leak sizes",
            "For new readings only: the same ones would count twice.",
            posterior,
        ),
    ]
    return offers[len(nodes) == 1 :]
