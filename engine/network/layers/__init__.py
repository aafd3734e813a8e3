"""GIS layers: GeoPackage, zipped shapefile, GeoJSON or table -> GeoDataFrame over the model -> corrections."""

from engine.network.layers.archive import MAX_LAYER_BYTES, SHAPEFILE_PARTS, zipped
from engine.network.layers.fields import FIELD_USES, field_account, guess_fields
from engine.network.layers.joins import check_role, joined, missing_columns, suggest_join
from engine.network.layers.overlay import NotNearModel
from engine.network.layers.read import TABLE_SUFFIXES, layer_names, read_layer
from engine.network.layers.roles import LayerRole, role_by_name, suggest_role

__all__ = [
    "FIELD_USES",
    "MAX_LAYER_BYTES",
    "SHAPEFILE_PARTS",
    "TABLE_SUFFIXES",
    "LayerRole",
    "NotNearModel",
    "check_role",
    "field_account",
    "guess_fields",
    "joined",
    "layer_names",
    "missing_columns",
    "read_layer",
    "role_by_name",
    "suggest_join",
    "suggest_role",
    "zipped",
]
