"""What a zone's GIS layers add to its model."""

from typing import Any

from engine.errors import InputError
from engine.network.edits import Correction, Join, Joined, obstacle_to
from engine.network.layers import field_account, guess_fields, joined, missing_columns, suggest_join
from engine.phrases import listed
from engine.zones.inputs import ZoneInputs
from engine.zones.zone import Layer, Zone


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


def usual_join(inputs: ZoneInputs, layer: Layer) -> Join:
    """As the user chose for the last layer of its role, if this one has those columns. The rest is guessed."""
    frame, chosen = inputs.layer(layer), inputs.zone.layer_fields.get(layer.role, {})
    return suggest_join(inputs.network, frame, layer.role, {} if missing_columns(frame, chosen) else chosen)


def overruled_fields(inputs: ZoneInputs, layer: Layer, join: Join) -> dict[str, Any]:
    """Those in which `join` differs from what would be guessed."""
    guessed = dict(suggest_join(inputs.network, inputs.layer(layer), layer.role))
    return {name: value for name, value in join if value != guessed[name]}


def layer_questions(inputs: ZoneInputs, layer: Layer, join: Join | None) -> list[str]:
    """What only the user can settle, and `join` leaves open."""
    questions = guess_fields(inputs.layer(layer), layer.role).questions
    return [text for name, text in questions.items() if join is None or getattr(join, name) is None]


def layer_account(inputs: ZoneInputs, layer: Layer, join: Join | None) -> list[str]:
    """Every attribute, by what it is used as or why it is set aside."""
    by_use: dict[str, list[str]] = {}
    for name, use in field_account(inputs.layer(layer), layer.role, join).items():
        by_use.setdefault(use, []).append(name)
    ordered = sorted(by_use.items(), key=lambda item: item[0].startswith("set aside"))
    return [f"{listed(names, 40)}: {use.replace('set aside: ', 'set aside, ')}." for use, names in ordered]


def outcome_of(zone: Zone, key: str) -> Joined | None:
    return next((join for join in zone.joins if isinstance(join, Joined) and join.layer == key), None)


def without_layers(zone: Zone, keys: set[str]) -> dict[str, Any]:
    return {
        "layers": [layer for layer in zone.layers if layer.key not in keys],
        "joins": [join for join in zone.joins if not (isinstance(join, Joined) and join.layer in keys)],
    }


def with_layer(zone: Zone, added: Layer) -> dict[str, Any]:
    """In a zone that is built from its layers, a new export takes the place of its namesake, or the only such one."""
    alike = [old for old in zone.layers if old.role == added.role and zone.build and added.role != "repairs"]
    namesakes = [
        old for old in alike if len(alike) == 1 or (old.file.name, old.layer) == (added.file.name, added.layer)
    ]
    kept = without_layers(zone, {old.key for old in namesakes})
    return kept | {"layers": list({layer.key: layer for layer in (*kept["layers"], added)}.values())}
