"""The demo town's zones, and what happens in each. Everything here is invented."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from engine.demo.streets import Style

FIRST_READING = datetime(2026, 9, 7)  # a Monday
DAYS = 28
LAST_DAY = FIRST_READING + timedelta(DAYS - 1)
# Tuesday to Thursday, before any leak and then in the last week.
BASELINE = (FIRST_READING + timedelta(8), FIRST_READING + timedelta(11))
SURVEY = (FIRST_READING + timedelta(22), FIRST_READING + timedelta(25))


@dataclass(frozen=True)
class LeakPlan:
    """Where it falls is drawn at random, by each pipe's length and record of breaks."""

    flow: float  # L/s
    day: float  # after the first reading
    growth: float = 0.0  # days
    repaired: float | None = None  # day


@dataclass(frozen=True)
class ZonePlan:
    id: str
    name: str
    description: str
    centre: tuple[float, float]  # m from the middle of the town
    style: Style
    built: tuple[int, int]  # years, from the town's side of the zone to its far edge
    pipe_length: float  # m between the model's junctions
    connections_per_km: float
    background_leakage: float  # L/h a connection: weeps too small to find
    loggers: int
    leaks: tuple[LeakPlan, ...]
    inlets: int = 1
    has_pressure_valve: bool = False
    days_before: int = 0  # that it was logged for before the first reading of the others; whole weeks
    interval: int = 900  # s between readings


ZONES = (
    ZonePlan(
        "old-town",
        "Old Town",
        "Cast-iron streets behind a pressure valve. One burst begins in the third week.",
        (-100, 250),
        Style(block_area=12_000, skew=0.09, close_share=0.2),
        built=(1895, 1950),
        pipe_length=26,
        connections_per_km=105,
        background_leakage=3.0,
        loggers=16,
        leaks=(LeakPlan(4.0, day=18.2),),
        has_pressure_valve=True,
    ),
    ZonePlan(
        "millfield",
        "Millfield",
        "Post-war housing with two inlets. Two bursts begin, five days apart.",
        (-950, 100),
        Style(block_area=19_000, skew=0.07, close_share=0.5),
        built=(1935, 1975),
        pipe_length=32,
        connections_per_km=100,
        background_leakage=2.2,
        loggers=18,
        leaks=(LeakPlan(3.5, day=14.6), LeakPlan(2.5, day=19.4)),
        inlets=2,
    ),
    ZonePlan(
        "kiln-hill",
        "Kiln Hill",
        "Recent estates in plastic pipe. There is no leak to find.",
        (750, 450),
        Style(block_area=22_000, skew=0.09, close_share=0.8),
        built=(1978, 2015),
        pipe_length=42,
        connections_per_km=85,
        background_leakage=0.9,
        loggers=12,
        leaks=(),
    ),
    ZonePlan(
        "southgate",
        "Southgate",
        "One burst, and only two pressure loggers: too few to place it closely.",
        (-250, -600),
        Style(block_area=15_000, skew=0.04, close_share=0.3),
        built=(1920, 1968),
        pipe_length=40,
        connections_per_km=95,
        background_leakage=2.6,
        loggers=2,
        leaks=(LeakPlan(2.5, day=16.9),),
    ),
    ZonePlan(
        "larkfield",
        "Larkfield",
        "Suburbs of cul-de-sacs. One leak grows slowly from the second weekend.",
        (750, -450),
        Style(block_area=24_000, skew=0.1, close_share=0.85),
        built=(1958, 1995),
        pipe_length=48,
        connections_per_km=85,
        background_leakage=1.6,
        loggers=12,
        leaks=(LeakPlan(2.2, day=12.0, growth=10.0),),
    ),
)

# A village beyond the town, of which the utility has a GIS and no model.
VILLAGE = ZonePlan(
    "withy-end",
    "Withy End",
    "A village with no hydraulic model: this one is built from an untidy GIS export. One burst begins in week three.",
    (2150, 0),
    Style(block_area=20_000, skew=0.08, close_share=0.6),
    built=(1925, 1990),
    pipe_length=55,
    connections_per_km=80,
    background_leakage=2.0,
    loggers=10,
    leaks=(LeakPlan(2.5, day=17.3),),
)

# Another, whose loggers have stood since June.
WATCHED_VILLAGE = ZonePlan(
    "ashgrove",
    "Ashgrove",
    "A village with four months of readings. Two bursts are repaired, one leak grows slowly, and one has just begun.",
    (-2150, 0),
    Style(block_area=20_000, skew=0.07, close_share=0.55),
    built=(1930, 1985),
    pipe_length=55,
    connections_per_km=85,
    background_leakage=2.0,
    loggers=10,
    leaks=(
        LeakPlan(3.0, day=-66.7, repaired=-47.5),
        LeakPlan(2.0, day=-42.0, growth=21.0),
        LeakPlan(2.5, day=-13.4, repaired=-2.5),
        LeakPlan(3.5, day=26.1),
    ),
    days_before=91,
    interval=3600,
)

# And one with no pressure logger.
METERED_VILLAGE = ZonePlan(
    "fenny-cross",
    "Fenny Cross",
    "A village with only an inlet meter, which shows a burst in week three but not where. Plan a step test to find it.",
    (0, -1900),
    Style(block_area=26_000, skew=0.09, close_share=0.8),
    built=(1935, 1988),
    pipe_length=60,
    connections_per_km=70,
    background_leakage=1.8,
    loggers=0,
    leaks=(LeakPlan(2.0, day=15.6),),
)
VILLAGES = (VILLAGE, WATCHED_VILLAGE, METERED_VILLAGE)
VILLAGE_RADIUS = 520.0  # m
