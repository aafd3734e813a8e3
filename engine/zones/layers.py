"""What a zone's GIS layers add to its model."""

from typing import Any

from engine.errors import InputError
from engine.network.edits import Correction, Join, Joined, obstacle_to
from engine.network.layers import joined
from engine.zones.inputs import ZoneInputs
from engine.zones.zone import Zone


def join_outcomes(inputs: ZoneInputs, key: str, join: Join | None) -> list[Correction]:
    """What `join` takes from the layer with this key."""
    layer = next((layer for layer in inputs.zone.layers if layer.key == key), None)
    if layer is None:
        raise InputError("That layer has been removed by someone else.")
    if join is None:
        return []
    outcome = joined(inputs.network, inputs.layer(layer), layer.role, join, key)
    if obstacle := obstacle_to(inputs.model, outcome):
        raise InputError(f"The layer cannot be joined: {obstacle}.")
    return [outcome]


def outcome_of(zone: Zone, key: str) -> Joined | None:
    return next((join for join in zone.joins if isinstance(join, Joined) and join.layer == key), None)


def without_layers(zone: Zone, keys: set[str]) -> dict[str, Any]:
    return {
        "layers": [layer for layer in zone.layers if layer.key not in keys],
        "joins": [join for join in zone.joins if not (isinstance(join, Joined) and join.layer in keys)],
    }
