"""What the panel's tools have in common. Each is a form that makes a job, and a view of that job's result."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from pydantic import BaseModel

from dashboard.map.overlay import Overlay
from engine.units import Units
from engine.zones.inputs import ZoneInputs

Form = dict[str, Any]  # the fields' values by name


@dataclass(frozen=True)
class Setting:
    """The zone and the page as a tool finds them."""

    inputs: ZoneInputs
    units: Units
    run_id: int | None = None  # of the result on the page
    hotspot: int | None = None


@dataclass(frozen=True)
class Tool:
    kind: str  # of its job
    title: str
    form: Callable[[Setting, Any], list[Any]]  # given the last request, if there was one
    request: Callable[[Setting, Form, str], BaseModel]  # given the button pressed
    view: Callable[[Setting, Any, Any, Form], tuple[list[Any], Overlay]]  # given the request and its result
    is_live: bool = False  # runs again whenever a field or the zone changes
