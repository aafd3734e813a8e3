"""GIS layers named on the command line."""

from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import click

from engine.errors import Fault, InputError
from engine.network.crs import system_named
from engine.network.model import Network

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

    from engine.network.layers import LayerRole

FILE = click.Path(path_type=Path)
EXISTING_FILE = click.Path(exists=True, dir_okay=False, path_type=Path)
valve_layer_option = click.option(
    "--valve-layer", type=EXISTING_FILE, metavar="FILE", help="A GIS layer of valves that the model lacks."
)


def layer_in(path: Path | None, role: "LayerRole", network: Network, crs: str | None) -> "list[GeoDataFrame]":
    """In the model's coordinates, whose system is `crs`. Empty without a path."""
    if path is None:
        return []
    from engine.network.layers import MAX_LAYER_BYTES, check_role, read_layer
    from engine.network.layers.overlay import NotNearModel

    with path.open("rb") as file:
        data = file.read(MAX_LAYER_BYTES + 1)
    try:
        frame = read_layer(data, path.name, network=replace(network, crs=crs and system_named(crs).code))
    except InputError as error:
        if not crs and any(isinstance(fault, NotNearModel) for fault in error.faults):
            raise InputError(Fault("does not lie over the model. Give the model's --crs.", path.name)) from None
        raise
    check_role(frame, role)
    return [frame]
