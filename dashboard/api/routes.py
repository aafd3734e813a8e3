"""The operations of the HTTP API."""

from typing import Any

from flask import abort

from dashboard.access.bearer import current_token
from dashboard.api.documents import (
    FeatureCollection,
    FileChoice,
    LeakChoice,
    LeakList,
    LeakRow,
    PostedReadings,
    Receipt,
    TargetChoice,
    TargetList,
    TargetRow,
    ZoneChoice,
    ZoneList,
    ZoneRow,
)
from dashboard.api.features import leak_features, target_features, zone_features
from dashboard.api.operations import ROOT, openapi, operation
from dashboard.api.posted import posted_readings
from dashboard.context import workspace
from dashboard.wiring import public_route
from engine.workspace.feeds.receive import receive
from engine.zones.arrivals import unmatched_channels


@operation("/zones/<zone>/readings", "send", PostedReadings)
def send_readings(zone: str, choice: FileChoice) -> Receipt:
    """Add readings to a zone.

    The body is a logger file in any format that Leakmap reads, or JSON. Readings may come late, in any order and more
    than once. Another value for the same channel and time replaces the first.
    """
    _check_reach(zone)
    arrival = posted_readings(choice, workspace().zones.get(zone).read_options)
    outcome = receive(workspace(), zone, [arrival])
    return Receipt(
        added=outcome.added,
        corrected=outcome.corrected,
        repeated=outcome.repeated,
        first=str(min(channel.times[0] for channel in arrival.channels)),
        last=str(max(channel.times[-1] for channel in arrival.channels)),
        unmatched=unmatched_channels(workspace().inputs(zone), arrival),
        warnings=list(arrival.notes),
    )


@operation("/zones", "read")
def zones(choice: ZoneChoice) -> ZoneList:
    """The zones, with their last readings and what runs in them."""
    return ZoneList(zones=[feature.properties for feature in zone_features(_chosen(choice))])


@operation("/zones.geojson", "read")
def zone_layer(choice: ZoneChoice) -> FeatureCollection[ZoneRow]:
    """The zones, as outlines around their mains."""
    return FeatureCollection[ZoneRow](features=zone_features(_chosen(choice)))


@operation("/leaks", "read")
def leaks(choice: LeakChoice) -> LeakList:
    """The leaks of the zones' registers."""
    return LeakList(leaks=[feature.properties for feature in leak_features(_chosen(choice), choice.show)])


@operation("/leaks.geojson", "read")
def leak_layer(choice: LeakChoice) -> FeatureCollection[LeakRow]:
    """The leaks, as the points at which to start searching."""
    return FeatureCollection[LeakRow](features=leak_features(_chosen(choice), choice.show))


@operation("/search-areas.geojson", "read")
def search_area_layer(choice: LeakChoice) -> FeatureCollection[LeakRow]:
    """The leaks, as the mains that hold each with 90% probability."""
    return FeatureCollection[LeakRow](features=leak_features(_chosen(choice), choice.show, as_areas=True))


@operation("/targets", "read")
def targets(choice: TargetChoice) -> TargetList:
    """The targets: the searches and repairs that managers have asked for, the most pressing first."""
    return TargetList(targets=[feature.properties for feature in target_features(_chosen(choice), choice.show)])


@operation("/targets.geojson", "read")
def target_layer(choice: TargetChoice) -> FeatureCollection[TargetRow]:
    """The targets, as points."""
    return FeatureCollection[TargetRow](features=target_features(_chosen(choice), choice.show))


@public_route(f"{ROOT}/openapi.json")
def description() -> dict[str, Any]:
    return openapi()


def _chosen(choice: ZoneChoice) -> list[str]:
    """No simulated job goes to a works system beside real ones."""
    if choice.zone:
        _check_reach(choice.zone)
        return [choice.zone]
    reached = {
        zone: simulated for zone, simulated in workspace().zones.simulated().items() if current_token().reaches(zone)
    }
    return [zone for zone, simulated in reached.items() if not simulated] or list(reached)


def _check_reach(zone: str) -> None:
    if zone not in workspace().zones or not current_token().reaches(zone):
        abort(404, f"There is no zone {zone!r} that this token reaches. A zone's ID follows /zone/ in its address.")
