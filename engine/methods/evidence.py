"""What a method shows to support its answer, as plain data that the dashboard and the PDF can draw.

Numbers are in SI. A `Measure` tells the front end which of the user's units to convert them to.
"""

import math
from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from engine.arrays import Floats
from engine.messages import StoredText

Measure = Literal[
    "number",
    "text",
    "flow",
    "pressure",
    "length",
    "orifice",
    "coefficient",
    "sensitivity",
    "share",
    "time",
    "pipe",
    "node",
]
"""`orifice` is an area, `coefficient` is K of Q = K p^N, and `sensitivity` is pressure over flow. `share` runs from
0 to 1, `time` is ISO 8601 text, and `pipe` and `node` are IDs that link to the map."""

TableValue = float | str | None


class Record(BaseModel):
    """Frozen data that is stored as JSON. A missing number is None, never NaN."""

    model_config = ConfigDict(frozen=True)


def with_gaps(values: Floats) -> list[float | None]:
    """For a Record, as JSON has no NaN."""
    return [value if math.isfinite(value) else None for value in values.tolist()]


class Axis(Record):
    """A chart's axis or a table's column. A `number` has no unit, and a label with a figure in it is a `message`."""

    label: StoredText
    measure: Measure = "number"
    log: bool = False
    exponent: float = 0.5  # N, of a `coefficient`


class Exhibit(Record):
    key: str  # stable within a method, for programs and links
    title: str
    caption: str = ""  # how to read it


class Table(Exhibit):
    kind: Literal["table"] = "table"
    columns: list[Axis]
    rows: list[list[TableValue]]


class Series(Record):
    name: str
    x: list[TableValue]
    y: list[float | None]
    style: Literal["line", "points", "bars", "dashed"] = "line"
    low: list[float | None] | None = None  # a band or error bars around y
    high: list[float | None] | None = None
    panel: str = ""  # series with different panels are shown one panel at a time


class Chart(Exhibit):
    kind: Literal["chart"] = "chart"
    x: Axis
    y: Axis
    series: list[Series]


class Matrix(Exhibit):
    kind: Literal["matrix"] = "matrix"
    x: Axis
    y: Axis
    value: Axis
    columns: list[str]
    rows: list[str]
    values: list[list[float | None]]  # by row


class MapValues(Exhibit):
    """Layers of values by pipe or node ID, one layer shown at a time."""

    kind: Literal["map"] = "map"
    on: Literal["pipe", "node"]
    value: Axis
    layers: dict[str, dict[str, float]]


Evidence = Annotated[Table | Chart | Matrix | MapValues, Field(discriminator="kind")]
