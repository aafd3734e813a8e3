"""Choosing a model's coordinate system from a searchable list, with a preview on the basemap."""

from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any

import dash_mantine_components as dmc
from dash import Input, Output, State, html

from dashboard.components.layout import aria
from dashboard.components.notices import notice
from dashboard.context import workspace
from dashboard.map.geometry import geometry_of
from dashboard.map.view import geometry_id, network_map
from dashboard.wiring import ANALYSTS, callback
from engine.errors import InputError
from engine.network.crs import missing_grid, placement, search_systems, system_named
from engine.network.model import Network

PLANE = "plane"
LISTED = 6
RECENT_ZONES = 10


@dataclass(frozen=True)
class CrsPicker:
    """Made once, at import, and then connected."""

    name: str

    @property
    def choice(self) -> str:
        """The ID of the component whose value `chosen` takes."""
        return f"{self.name}-choice"

    def controls(self, network: Network) -> Any:
        if network.nodes.xy_guessed.all():
            nothing = html.P("The model has no coordinates, so it is shown on a plain plane.", className="muted")
            return html.Div([nothing, dmc.RadioGroup([], id=self.choice, value=PLANE)])
        search = dmc.TextInput(
            id=f"{self.name}-search",
            label="Search coordinate systems",
            placeholder="Name, country or EPSG code",
            debounce=300,
        )
        current = network.crs or PLANE
        choices = dmc.RadioGroup(
            _options(_likely_systems(network), current),
            id=self.choice,
            value=current,
            **aria(label="Coordinate system"),
        )
        return html.Div([search, choices], className="stack")

    def preview(self, network: Network) -> html.Div:
        verdict = html.Div(id=f"{self.name}-verdict", className="crs-verdict")
        return html.Div([network_map(f"{self.name}-map", network), verdict], className="crs-preview")

    def connect(self, source: State, network_of: Callable[[Any], Network]) -> None:
        """`network_of` gives the model from the value of `source`."""

        @callback(
            Output(self.choice, "children"),
            Input(f"{self.name}-search", "value"),
            State(self.choice, "value"),
            source,
            roles=ANALYSTS,
            prevent_initial_call=True,
        )
        def list_systems(query: str | None, current: str, key: Any) -> html.Div:
            network = network_of(key)
            if not (query or "").strip():
                return _options(_likely_systems(network), current)
            codes = [system.code for system in search_systems(str(query), network, LISTED)]
            return _options(codes, current, "" if codes else "No coordinate system matches. Try fewer words.")

        @callback(
            Output(geometry_id(f"{self.name}-map"), "data"),
            Output(f"{self.name}-verdict", "children"),
            Input(self.choice, "value"),
            source,
            roles=ANALYSTS,
        )
        def preview_system(value: str, key: Any) -> tuple[Any, Any]:
            network = replace(network_of(key), crs=None)
            if value == PLANE:
                return geometry_of(network), None
            try:
                place = placement(network, value)
            except InputError as error:
                return geometry_of(network), notice(error)
            north, east = "NS"[place.latitude < 0], "EW"[place.longitude < 0]
            where = f"The model lies at {abs(place.latitude):.3f}° {north}, {abs(place.longitude):.3f}° {east}."
            remarks = place.doubts or filter(None, [missing_grid(value, place)])
            verdict = notice("\n".join([where, *remarks]), "warning" if place.doubts else "good")
            return geometry_of(replace(network, crs=value)), verdict


def chosen(network: Network, value: str) -> str | None:
    """The zone's `crs` for a picker's value. Raises InputError if the model cannot be in that system."""
    if value == PLANE:
        return None
    placement(network, value)
    return system_named(value).code


def _options(codes: list[str], current: str, remark: str = "") -> html.Div:
    systems = [system_named(code) for code in dict.fromkeys([*codes, current]) if code != PLANE]
    radios = [dmc.Radio(label=system.label, description=system.area[:200], value=system.code) for system in systems]
    plane = dmc.Radio(label="None: a plain plane", description="No basemap, and no directions for crews", value=PLANE)
    return html.Div([*[html.P(remark, className="muted")] * bool(remark), *radios, plane], className="crs-options")


def _likely_systems(network: Network) -> list[str]:
    """Those of the newest zones, and plain degrees, where they put the model somewhere sensible."""
    zones = workspace().zones
    recent = [zones.get(zone_id) for zone_id in reversed(list(zones.names())[-RECENT_ZONES:])]
    likely = []
    for code in dict.fromkeys([*(zone.crs for zone in recent if zone.crs and not zone.simulated), "EPSG:4326"]):
        with suppress(InputError):
            likely += [] if placement(network, code).doubts else [code]
    return likely
