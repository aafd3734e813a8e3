"""What a panel asks the map to show, and what the map tells it of a click. Elements go by the model's IDs."""

from typing import Any, Literal

from dashboard.components.layout import Tone
from dashboard.map.colouring import Colouring
from engine.methods.evidence import Record

__all__ = ["Colouring", "Focus", "MapClick", "Marker", "Outline", "Overlay", "Shape"]

LonLat = tuple[float, float]


class Outline(Record):
    """A halo around pipes, which keep their own colour."""

    pipes: list[str]
    tone: Tone = "accent"
    label: str = ""  # for the legend


class Marker(Record):
    """Stands at a node, along a link, or at a point."""

    key: str
    node: str | None = None
    pipe: str | None = None
    position: float = 0.5
    lonlat: LonLat | None = None
    shape: Literal["pin", "logger", "meter", "dot", "star", "ring"] = "dot"
    text: str = ""
    tooltip: str = ""
    tone: Tone | None = None
    colour: str | None = None
    selected: bool = False
    draggable: bool = False
    label: str = ""  # for the legend


class Shape(Record):
    """A GeoJSON geometry in longitude and latitude. Only one with a key or a tooltip answers to the pointer."""

    geometry: dict[str, Any]
    key: str = ""
    colour: str = "#5b6775"
    tooltip: str = ""
    fill: float = 0.15  # opacity
    dashed: bool = False
    radius: float = 4  # px, of a point
    label: str = ""  # for the legend


class Focus(Record):
    pipes: list[str] = []
    nodes: list[str] = []
    points: list[LonLat] = []
    gently: bool = False  # move only if it is out of sight, and keep the scale
    closest: float | None = None  # zoom level, for something that a street's scale would not show
    visit: str = ""  # a fresh value moves the view to the same place again


class Overlay(Record):
    colouring: Colouring | None = None
    surface: dict[str, float] = {}  # weights by pipe, drawn as a smooth surface beneath the pipes
    outlines: list[Outline] = []
    markers: list[Marker] = []
    shapes: list[Shape] = []
    pick: Literal["node", "link", "pipe", "polygon", "rectangle"] | None = None
    hint: str = ""
    focus: Focus | None = None
    hides: list[str] = []  # other slots, by name; "result" takes in "result:pins"
    rank: int = 2  # the highest gives the colouring; the result has 0

    def data(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)


class MapClick(Record):
    kind: Literal["node", "link", "marker", "moved", "area", "ground", "cancelled"]
    id: str | None = None  # the node or link; for a marker, the one it stands on or was dropped nearest to
    key: str | None = None  # of the marker or shape
    position: float | None = None  # along the link
    pipes: list[str] = []  # those whose middle is inside the drawn area
    lonlat: LonLat | None = None  # of a click that is not on a marker
