"""Adding a GIS layer to a stored zone, and joining it to the zone's model."""

from contextlib import suppress

from engine.errors import InputError
from engine.network.edits import Join
from engine.network.layers import LayerRole, check_role
from engine.stored import checked
from engine.workspace.workspace import Workspace
from engine.zones.files import described
from engine.zones.layers import join_outcomes, overruled_fields, usual_join, without_layers
from engine.zones.zone import Layer


def add_and_join(
    workspace: Workspace, zone_id: str, role: LayerRole, name: str, data: bytes, layer: str | None, crs: str | None
) -> Layer:
    """Mains and repairs are joined at once where that works. Customers change the hydraulics, so they wait."""
    zones = workspace.zones
    offered = checked(Layer, {"role": role, "file": described(name, data), "layer": layer, "crs": crs})
    inputs = zones.inputs_of(zones.get(zone_id), {offered.file.sha256: data})
    check_role(inputs.layer(offered), role)
    added = zones.add_layer(zone_id, role, name, data, layer, crs)
    if role == "repairs" or (role == "mains" and not inputs.zone.build):
        with suppress(InputError):
            join_layer(workspace, zone_id, added.key, usual_join(inputs, added))
    return added


def join_layer(workspace: Workspace, zone_id: str, key: str, join: Join | None, remember: bool = False) -> None:
    """Replace what was joined from the layer with this key. None only takes that away.

    With `remember`, the next layer of its role that has these columns is joined in the same way.
    """
    inputs = workspace.inputs(zone_id)
    outcomes = join_outcomes(inputs, key, join)
    chosen = {
        layer.role: overruled_fields(inputs, layer, join)
        for layer in inputs.zone.layers
        if layer.key == key and join and remember
    }
    workspace.zones.amend(
        zone_id,
        lambda zone: {
            "joins": without_layers(zone, {key})["joins"] + outcomes,
            "layer_fields": zone.layer_fields | chosen,
        },
    )
