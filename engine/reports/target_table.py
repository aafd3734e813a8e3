"""Targets as a CSV for a works system: one row a job, in the units that the columns name."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from engine.fieldwork.actions import TargetEvent
from engine.fieldwork.target import Target
from engine.network.geometry import point_on, to_lonlat
from engine.network.model import Network
from engine.reports.spreadsheet import csv_bytes
from engine.units import LITRE

COLUMNS = (
    *("target", "work_order", "zone", "simulated", "source", "state", "crew", "due", "days_overdue"),
    *("pipe", "street", "place", "x", "y", "crs", "longitude", "latitude", "diameter_mm", "material"),
    *("flow_lps", "probability", "search_length_m", "made", "repaired", "notes", "photos", "link"),
)
PLACES = {None: "start of search", "point": "pinned leak", "pipe": "middle of leaking pipe", "nothing": "unconfirmed"}


@dataclass(frozen=True, eq=False)
class TargetRecord:
    target: Target
    network: Network
    history: Sequence[TargetEvent]
    photos: int
    link: str  # its page


def targets_csv(records: Iterable[TargetRecord]) -> bytes:
    return csv_bytes(COLUMNS, ([row.get(column) for column in COLUMNS] for row in map(target_row, records)))


def target_row(record: TargetRecord) -> dict[str, object]:
    target, standing, outlook = record.target, record.target.standing, record.target.outlook
    return pipe_cells(record.network, outlook.pipe, outlook.position) | {
        "target": target.id,
        "work_order": standing.work_order,
        "zone": target.zone_name,
        "simulated": "yes" if target.simulated else "no",
        "source": "by hand" if standing.by_hand else "analysis",
        "state": target.state,
        "crew": standing.crew,
        "due": standing.due,
        "days_overdue": standing.days_overdue,
        "pipe": outlook.pipe,
        "place": PLACES[standing.leak.precision if standing.leak else None],
        "flow_lps": None if outlook.flow is None else round(outlook.flow / LITRE, 2),
        "probability": None if outlook.probability is None else round(outlook.probability, 3),
        "search_length_m": None if standing.leak else round(outlook.search_length),
        "made": target.created.astimezone().date(),
        "repaired": standing.repaired and f"{standing.repaired:%Y-%m-%d %H:%M}",
        "notes": " | ".join(
            " ".join(note.split()) for one in record.history if (note := getattr(one.action, "note", ""))
        ),
        "photos": record.photos,
        "link": record.link,
    }


def pipe_cells(network: Network, pipe: str, position: float) -> dict[str, object]:
    """None of them for a pipe that is no longer in the model."""
    links = network.links
    if (index := links.index.get(pipe)) is None:
        return {}
    cells: dict[str, object] = {
        "street": links.street[index],
        "diameter_mm": round(links.diameter[index] * 1000),
        "material": links.material[index],
    }
    point = point_on(network, index, position)
    if not network.nodes.xy_guessed[[links.start[index], links.end[index]]].any():
        cells |= {"x": round(float(point[0]), 6), "y": round(float(point[1]), 6)}
    if network.crs:
        longitude, latitude = to_lonlat(network, point).round(6).tolist()
        cells |= {"crs": network.crs, "longitude": longitude, "latitude": latitude}
    return cells
