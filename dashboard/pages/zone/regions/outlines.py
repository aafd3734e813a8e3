"""Regions on the map."""

from dashboard.map.overlay import Outline
from engine.methods.knowledge import Region


def region_outlines(regions: list[Region], edited: str | None = None) -> list[Outline]:
    """The one being edited is drawn last, on top."""
    others = [
        Outline(pipes=region.pipes, tone="danger", label="Excluded region")
        if region.excluded
        else Outline(pipes=region.pipes, tone="good", label="Region to look in")
        for region in regions
        if region.name != edited
    ]
    return others + [Outline(pipes=region.pipes, label=region.name) for region in regions if region.name == edited]
