"""What a layer shows."""

import re
from collections.abc import Callable
from typing import TYPE_CHECKING, Literal

import numpy as np
import shapely

from engine.text import words

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

LayerRole = Literal["mains", "valves", "hydrants", "boundary", "customers", "repairs"]

# In this order, so that "mains repairs" are repairs.
_NAMES: dict[LayerRole, str] = {
    "repairs": "repair|burst|break|failure|leak|repar|ripar|schad|bruch|bruech|fuite|casse|"
    "fuga|rotur|rottur|averi|awari",
    "hydrants": "hydrant|hidrant|idrant|incendie|brandkra",
    "valves": "valv|schieber|vanne|afsluiter|zasuw",
    "customers": "customer|consumer|propert|connection|address|billing|meter|kunde|anschl|abonn|client|utenz",
    "boundary": "boundar|dma|district|zone",
    "mains": "main|pipe|leitung|condui|condot|tuber|leiding",
}
_NOT_THE_LIVE_NETWORK = r"sewer|storm|drain|\bgas|waste|abandon|propos|\bold\b|backup|copy|service|lateral|result"


def role_by_name(name: str, read: Callable[[], "GeoDataFrame"]) -> LayerRole | None:
    """As `suggest_role`, where nobody is there to confirm it: only if the name says so, and says nothing against it."""
    plain = words(name)
    named = [role for role, stems in _NAMES.items() if re.search(stems, plain.replace("leak", ""))]
    role = suggest_role(name, read()) if named and not re.search(_NOT_THE_LIVE_NETWORK, plain) else None
    return role if role in named else None


_LEVELS = r"level|elevation|height|terrain|contour|\b(dem|dtm)\b|hoehe|altit"


def suggest_role(name: str, frame: "GeoDataFrame") -> LayerRole | None:
    """From a layer's name and whether it mostly holds points, lines or areas."""
    dimension = int(np.median(shapely.get_dimensions(frame.geometry.to_numpy())))
    plain = words(name)
    named = [role for role, stems in _NAMES.items() if re.search(stems, plain)]
    fitting: tuple[tuple[LayerRole, ...], ...] = (
        ("repairs", "hydrants", "valves", "customers"),
        ("mains", "repairs", "boundary"),
        ("boundary", "customers"),
    )
    if dimension == 1 and not re.search("repair|repar|boundar", plain):
        return "mains"
    return next((role for role in named if role in fitting[dimension]), fitting[dimension][0] if dimension else None)


def is_named_as(name: str, role: str) -> bool:
    """Whether a layer's name is that of a role, or of "levels"."""
    named = (each for each, stems in [("levels", _LEVELS), *_NAMES.items()] if re.search(stems, words(name)))
    return next(named, None) == role
