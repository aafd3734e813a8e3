"""A target's search plan, from its zone's model and GIS layers."""

from typing import Literal

import numpy as np
import shapely

from engine.fieldwork.outlook import searched
from engine.fieldwork.target import Prediction, Target
from engine.methods.hotspots import shares_of
from engine.methods.result import Hotspot
from engine.network.model import Network
from engine.reports.crew.plan import Fitting, SearchPlan, plan_search
from engine.reports.ground import ground_of
from engine.zones.inputs import ZoneInputs

SURROUNDINGS = 400.0  # m around a search that a crew's map shows
NAME_COLUMNS = ("id", "asset_id", "assetid", "facilityid", "ref", "reference", "name", "label", "number")


def target_plan(
    inputs: ZoneInputs, target: Target, prediction: Prediction, hotspot: Hotspot, as_if_unfound: bool
) -> SearchPlan:
    """Once the leak is pinned the plan leads to it. A phone keeps the whole search, as a pin can be taken back."""
    if as_if_unfound and target.standing.leak:
        hotspot = searched(inputs.network, prediction, target.standing, inputs.zone.searches)
    is_search = as_if_unfound or not target.standing.leak
    return plan_search(
        inputs.network,
        hotspot,
        [*_fittings(inputs, "hydrant"), *_fittings(inputs, "valve")],
        first=prediction.hotspot if is_search else None,
        cleared=target.standing.cleared.keys() if is_search else (),
        title=f"Target {target.id}, {target.zone_name}",
        simulated=target.simulated,
    )


def pipes_around(network: Network, target: Target, predicted: Hotspot) -> set[str]:
    """Those near any pipe on which the target's leak may lie."""
    ground, links = ground_of(network), network.links
    own = {*shares_of(predicted), *target.standing.cleared, target.outlook.pipe}
    lines = ground.lines[[links.index[pipe] for pipe in own if pipe in links.index]]
    return {links.ids[link] for link in np.unique(ground.tree.query(lines, "dwithin", SURROUNDINGS)[1])}


def _fittings(inputs: ZoneInputs, kind: Literal["hydrant", "valve"]) -> list[Fitting]:
    fittings = []
    for frame in inputs.layers_of("hydrants" if kind == "hydrant" else "valves"):
        columns = {str(column).lower(): column for column in frame.columns}
        column = next((columns[name] for name in NAME_COLUMNS if name in columns), None)
        names = (
            [""] * len(frame) if column is None else frame[column].convert_dtypes().astype("string").fillna("").tolist()
        )
        points, rows = shapely.get_coordinates(shapely.centroid(frame.geometry.to_numpy()), return_index=True)
        fittings += [Fitting(kind, names[row], point) for row, point in zip(rows, points, strict=True)]
    return fittings
