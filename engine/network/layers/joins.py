"""What a layer says about the model's pipes and junctions: material, age, street, past repairs and demand."""

from collections import defaultdict
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any, Literal

import numpy as np
import shapely

from engine.arrays import Floats, Ints
from engine.errors import InputError
from engine.messages import message
from engine.network.edits import DemandSpread, Join, PipeRecords, RepairCounts
from engine.network.geometry import link_lines, metres_per_unit, nearer_junction, nearest_pipes
from engine.network.layers.attributes import amount_of, holds_ages, text_of
from engine.network.layers.fields import (
    FIELD_USES,
    attribute_texts,
    guess_fields,
    is_named_age,
    kept_features,
    sample_of,
    years_in,
)
from engine.network.layers.roles import LayerRole
from engine.network.materials import material_family
from engine.network.model import Network, NodeKind
from engine.phrases import listed, shortened
from engine.units import FLOW_UNITS

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

NO_MATCH = -1
_REACH = {"mains": 15.0, "repairs": 30.0, "customers": 200.0}  # m
_SAMPLES = np.array([0.2, 0.35, 0.5, 0.65, 0.8])  # along a pipe; clear of its ends, where other mains meet it
_ALONGSIDE = 3.0  # m; two mains whose distances from a pipe differ by less cannot be told apart by position


def check_role(frame: "GeoDataFrame", role: LayerRole) -> None:
    dimensions = set(shapely.get_dimensions(frame.geometry.to_numpy()))
    if role == "mains" and 1 not in dimensions:
        raise InputError("Mains must be lines, and this layer has none.")
    if role == "boundary" and dimensions == {0}:
        raise InputError("A boundary must be an area or a line, and this layer has only points.")
    if role in ("valves", "hydrants") and 0 not in dimensions:
        raise InputError(f"{role.capitalize()} must be points, and this layer has none.")


def suggest_join(
    network: Network, frame: "GeoDataFrame", role: LayerRole, stated: Mapping[str, Any] | None = None
) -> Join:
    """`stated` holds those fields of a Join that the user has chosen. The others are guessed."""
    guessed = Join(within=_REACH.get(role, 15.0), **guess_fields(frame, role).fields)
    live = frame[kept_features(frame, guessed)]
    texts = attribute_texts(live) if len(live) else {}
    # Any column of serial numbers matches numbered pipes, so IDs count only where they agree with the position.
    nearby = _nearest_ids(network, sample_of(live), role) if texts else []
    agreeing = {
        name: np.mean([a.casefold() in b for a, b in zip(ids, nearby, strict=True)]) for name, ids in texts.items()
    }
    id_column = max(agreeing, key=agreeing.__getitem__) if max(agreeing.values(), default=0) >= 0.3 else None
    return Join.model_validate(guessed.model_dump() | {"id_column": id_column} | dict(stated or {}))


def missing_columns(frame: "GeoDataFrame", fields: Mapping[str, Any]) -> list[str]:
    """Those that the fields of a Join name, and the layer lacks."""
    named = [*(fields.get(name) for name in FIELD_USES), *fields.get("leave_out", ())]
    return [column for column in named if column is not None and column not in frame]


def joined(
    network: Network, frame: "GeoDataFrame", role: LayerRole, join: Join, layer: str = ""
) -> PipeRecords | RepairCounts | DemandSpread:
    """The correction that a layer of mains, repairs or customers gives. `layer` is recorded in it."""
    if role not in _REACH:
        raise InputError(f"A layer of {role} has nothing to join.")
    if missing := missing_columns(frame, dict(join)):
        raise InputError(f"The layer has no column {listed(missing)}.")
    kept = kept_features(frame, join)
    if not kept.any():
        raise InputError(f"Every feature is left out by its {listed(list(join.leave_out))}.")
    notes = [] if kept.all() else [f"Features left out by their {listed(list(join.leave_out))}: {(~kept).sum():,}."]
    make = _pipe_records if role == "mains" else _demand_spread if role == "customers" else _repair_counts
    return make(network, frame[kept], join, notes).model_copy(update={"layer": layer, "join": join, "notes": notes})


def _repair_counts(network: Network, frame: "GeoDataFrame", join: Join, notes: list[str]) -> RepairCounts:
    pipes = _nearest(network, frame, join)[0]
    if join.id_column:
        named = _by_id(frame, join.id_column, network.links.ids)
        _check_matched(network, named, join, "pipe")
        if by_position := int(np.sum((named == NO_MATCH) & (pipes != NO_MATCH))):
            notes.append(f"Repairs with none of the model's IDs, matched by position: {by_position:,}.")
        pipes = np.where(named == NO_MATCH, pipes, named)
    _check_matched(network, pipes, join, "pipe")
    _note_unmatched(int(np.sum(pipes == NO_MATCH)), "pipe", notes)
    each = np.array([amount_of(value) for value in frame[join.count_column]] if join.count_column else [1] * len(frame))
    if blank := int(np.isnan(each).sum()):
        notes.append(f"Features left out for having no number in {join.count_column}: {blank:,}.")
    counts = np.bincount(pipes[pipes != NO_MATCH], np.nan_to_num(each)[pipes != NO_MATCH])
    return RepairCounts(counts={network.links.ids[pipe]: counts[pipe] for pipe in np.flatnonzero(counts)})


def _pipe_records(network: Network, frame: "GeoDataFrame", join: Join, notes: list[str]) -> PipeRecords:
    if not (join.material_column or join.year_column or join.street_column):
        raise InputError("Choose the column of materials, of years or of streets.")
    materials, streets = (
        [text_of(value) for value in frame[column]] if column else [""] * len(frame)
        for column in (join.material_column, join.street_column)
    )
    if join.id_column:
        feature = np.full(len(network.links), NO_MATCH)
        links = _by_id(frame, join.id_column, network.links.ids)
        # Where several features share an ID, the longest is written last.
        order = np.argsort(shapely.length(frame.geometry.to_numpy()), kind="stable")
        order = order[links[order] != NO_MATCH]
        feature[links[order]] = order
    else:
        feature = _features_along(network, frame, join.within)
        if twins := _with_twins(network, frame, feature, materials):
            notes.append(
                f"Mains of different materials lie side by side along {listed(twins)}, and the nearer is taken. "
                "If some are not in service, leave them out."
            )
    _check_matched(network, feature, join, "pipe")
    _note_unmatched(len(frame) - len(set(feature) - {NO_MATCH}), "pipe", notes)
    pairs = [(network.links.ids[pipe], feature[pipe]) for pipe in network.links.pipes if feature[pipe] != NO_MATCH]
    years = np.full(len(frame), np.nan)
    if column := join.year_column:
        if holds_ages(list(frame[column])) and not is_named_age(column):
            raise InputError(
                f"The column {column} holds small numbers, which may be ages or two-digit years. "
                "Write the years in full, or name the column age."
            )
        years = years_in(list(frame[column]), column)
    if unknown := sorted(
        {materials[row] for _, row in pairs if materials[row] and not material_family(materials[row])}
    ):
        notes.append(f"Materials that are not recognised, and leak as a rigid pipe does: {listed(unknown)}.")
    return PipeRecords(
        material={name: materials[row] for name, row in pairs if materials[row]},
        install_year={name: years[row] for name, row in pairs if np.isfinite(years[row])},
        street={name: shortened(streets[row], 100) for name, row in pairs if streets[row]},
    )


def _with_twins(network: Network, frame: "GeoDataFrame", feature: Ints, materials: list[str]) -> list[str]:
    """The pipes along which a main that no pipe takes runs as closely as the one taken, in another material."""
    spare = np.setdiff1d(np.arange(len(frame)), feature)
    pipes = np.flatnonzero(feature != NO_MATCH)
    if not len(spare) or not len(pipes):
        return []
    shapes = frame.geometry.to_numpy()
    points = shapely.line_interpolate_point(link_lines(network)[pipes, None], _SAMPLES, normalized=True)
    rival = spare[shapely.STRtree(shapes[spare]).nearest(points[:, len(_SAMPLES) // 2])]
    further = shapely.distance(points, shapes[rival, None]) - shapely.distance(points, shapes[feature[pipes], None])
    is_close = (further.max(axis=1) * metres_per_unit(network) < _ALONGSIDE) & (
        network.links.length[pipes] > 4 * _ALONGSIDE
    )
    return [
        network.links.ids[pipe]
        for pipe, other in zip(pipes[is_close], rival[is_close], strict=True)
        if materials[other] and materials[other] != materials[feature[pipe]]
    ]


def _features_along(network: Network, frame: "GeoDataFrame", within: float) -> Ints:
    """(L,) the feature nearest to most of each pipe, provided that most of the pipe has one within reach."""
    pipes = network.links.pipes
    points = shapely.line_interpolate_point(link_lines(network)[pipes, None], _SAMPLES, normalized=True).ravel()
    reach = within / metres_per_unit(network)
    point, feature = shapely.STRtree(frame.geometry.to_numpy()).query_nearest(points, reach, all_matches=False)
    votes = np.full((len(pipes), len(_SAMPLES)), NO_MATCH)
    votes.flat[point] = feature
    support = (votes[:, :, None] == votes[:, None, :]).sum(axis=2) * (votes != NO_MATCH)
    chosen = np.full(len(network.links), NO_MATCH)
    covered = (votes != NO_MATCH).mean(axis=1) > 0.5
    chosen[pipes[covered]] = votes[np.arange(len(pipes)), support.argmax(axis=1)][covered]
    return chosen


def _demand_spread(network: Network, frame: "GeoDataFrame", join: Join, notes: list[str]) -> DemandSpread:
    """A customer draws at the nearer junction of the nearest pipe. One with no figure uses the median."""
    junction = network.nodes.kind == NodeKind.JUNCTION
    if join.id_column:
        nodes = _by_id(frame, join.id_column, network.nodes.ids)
    else:
        pipes, position = _nearest(network, frame, join)
        nodes = nearer_junction(network, pipes, position)
        nodes[pipes == NO_MATCH] = NO_MATCH
    nodes[~junction[nodes]] = NO_MATCH
    use = (
        np.array([amount_of(value) for value in frame[join.demand_column]])
        if join.demand_column
        else np.ones(len(frame))
    )
    _check_matched(network, nodes, join, "junction")
    _note_unmatched(int(np.sum(nodes == NO_MATCH)), "junction", notes)
    if not (use[nodes != NO_MATCH] > 0).any():
        raise InputError(f"The column {join.demand_column} holds no amounts of water.")
    weights: defaultdict[str, float] = defaultdict(float)
    for node, amount in zip(nodes, np.where(np.isnan(use), np.nanmedian(use), use), strict=True):
        if node != NO_MATCH:
            weights[network.nodes.ids[node]] += amount
    absolute = join.demand_column and join.demand_unit in FLOW_UNITS
    total = sum(weights.values()) * FLOW_UNITS[str(join.demand_unit)] if absolute else None
    return DemandSpread(weights=weights, total=total)


def _by_id(frame: "GeoDataFrame", column: str, ids: tuple[str, ...]) -> Ints:
    """For each feature, an index into `ids`. Letter case counts only where it has to."""
    index = {name.casefold(): i for i, name in enumerate(ids)} | {name: i for i, name in enumerate(ids)}
    return np.array([index.get(text, index.get(text.casefold(), NO_MATCH)) for text in map(text_of, frame[column])])


def _nearest(network: Network, frame: "GeoDataFrame", join: Join) -> tuple[Ints, Floats]:
    pipes, position, distance = nearest_pipes(network, _spots(frame))
    return np.where(distance <= join.within, pipes, NO_MATCH), position


def _nearest_ids(network: Network, frame: "GeoDataFrame", role: LayerRole) -> list[set[str]]:
    links, pipes = network.links, nearest_pipes(network, _spots(frame))[0]
    if role == "customers":
        return [{network.nodes.ids[end].casefold() for end in (links.start[pipe], links.end[pipe])} for pipe in pipes]
    return [{links.ids[pipe].casefold()} for pipe in pipes]


def _spots(frame: "GeoDataFrame") -> Floats:
    return shapely.get_coordinates(shapely.centroid(frame.geometry.to_numpy()))


def _check_matched(network: Network, indices: Ints, join: Join, element: Literal["pipe", "junction"]) -> None:
    if (indices == NO_MATCH).all():
        raise InputError(
            f"No value in {join.id_column} is the ID of a {element}. Choose another column, or join by position."
            if join.id_column
            else message("no-feature-near", network.units, reach=join.within)
        )


def _note_unmatched(count: int, element: str, notes: list[str]) -> None:
    if count:
        notes.append(f"Features that no {element} takes: {count:,}.")
