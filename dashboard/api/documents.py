"""What the API takes and gives. The OpenAPI description is made from these."""

from datetime import date, datetime
from typing import Annotated, Any, Generic, Literal, TypeVar

from pydantic import BaseModel, Field

from engine.fieldwork.standing import State
from engine.readings.model import Quantity
from engine.stored import Stored

AnyRow = TypeVar("AnyRow", bound=BaseModel)
ZoneTime = Annotated[str, Field(description="On the zone's clock.", examples=["2026-03-02T00:15:00"])]
Link = Annotated[str, Field(description="Its page in the dashboard.")]
IsSimulated = Annotated[bool, Field(description="The zone's readings are simulated.")]


class ZoneChoice(Stored):
    zone: str = Field("", description="One zone's ID. Without it, simulated zones are left out if there are real ones.")


class LeakChoice(ZoneChoice):
    show: Literal["running", "ended", "dismissed", "all"] = "running"


class TargetChoice(ZoneChoice):
    show: Literal["open", "overdue", "all"] | State = "open"


class FileChoice(Stored):
    name: str = Field("readings", max_length=200, description="The file's name, where only that names the logger.")
    date_order: Literal["dmy", "mdy", "ymd"] | None = None
    decimal: Literal[".", ","] | None = None
    encoding: str | None = None
    timezone: str | None = Field(None, description="The zone's clock, such as Europe/London, if the zone has none.")
    file_timezone: str | None = Field(None, description="The clock of times that have no offset, if not the zone's.")


class Reading(Stored):
    channel: str = Field(min_length=1, max_length=200, description="An ID of the model, or a channel's name.")
    time: datetime = Field(description="ISO 8601. With no offset, it is on the zone's clock.")
    value: float | None = Field(description="With null, the reading is passed over.")
    quantity: Quantity | None = None
    unit: str | None = Field(None, max_length=40, examples=["m", "bar", "L/s", "m3/h"])


class PostedReadings(Stored):
    readings: list[Reading]


class Receipt(BaseModel):
    added: int = Field(description="Values at times that had none.")
    corrected: int = Field(description="Values at times that had another.")
    repeated: int = Field(description="Values that change nothing: sent before, or bad where the time had a value.")
    first: ZoneTime
    last: ZoneTime
    unmatched: list[str] = Field(description="Channels that are kept, but not used until an analyst places them.")
    warnings: list[str] = Field(description="What the reader assumed or left out.")


class Refusal(BaseModel):
    error: str


class ZoneRow(BaseModel):
    zone: str
    name: str
    simulated: IsSimulated
    last_reading: ZoneTime | None
    watched_through: date | None = Field(description="The last day that the leak register covers.")
    running_leaks: int | None = Field(description="Null until the zone has readings enough to tell.")
    running_flow_lps: float | None
    open_targets: int
    problem: str = Field(description="Why its model or readings cannot be used. Empty if they can.")
    link: Link


class _Placed(BaseModel):
    zone: str
    zone_name: str
    simulated: IsSimulated
    pipe: str | None = Field(description="Where to start. Null in a zone that has only meters.")
    street: str = ""
    x: float | None = Field(None, description="In the model's coordinates.")
    y: float | None = None
    crs: str | None = None
    longitude: float | None = None
    latitude: float | None = None
    flow_lps: float | None
    probability: float | None = Field(description="That the leak exists.")
    search_length_m: float | None
    link: Link


class LeakRow(_Placed):
    leak: int = Field(description="Its number in the zone's register, which it keeps.")
    status: Literal["running", "ended", "dismissed"]
    began: date | None = Field(description="Null if before the first reading.")
    reported: ZoneTime
    ended: date | None
    lost_m3: float
    target: int | None


class TargetRow(_Placed):
    target: int
    state: State
    work_order: str
    crew: str
    due: date | None
    days_overdue: int
    place: str = Field(description="What its point is, such as the start of the search or a pinned leak.")
    made: date
    repaired: ZoneTime | None


class ZoneList(BaseModel):
    zones: list[ZoneRow]


class LeakList(BaseModel):
    leaks: list[LeakRow]


class TargetList(BaseModel):
    targets: list[TargetRow]


class Feature(BaseModel, Generic[AnyRow]):
    type: Literal["Feature"] = "Feature"
    geometry: dict[str, Any] | None = Field(description="In WGS 84. Null in a zone that has no coordinate system.")
    properties: AnyRow


class FeatureCollection(BaseModel, Generic[AnyRow]):
    type: Literal["FeatureCollection"] = "FeatureCollection"
    features: list[Feature[AnyRow]]
