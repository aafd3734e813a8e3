"""A result as a file, in each format that the dashboard and the command line offer."""

from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

from engine.atomic import replacing
from engine.errors import Fault, InputError
from engine.methods.result import Result
from engine.network.model import Network
from engine.reports import gis, model_file


@dataclass(frozen=True)
class Format:
    title: str
    suffix: str  # how a file's name ends
    media_type: str
    write: Callable[[Network, Result, bool], bytes]  # the bool says that the readings were simulated
    suits: Callable[[Result], bool] = lambda result: True


FORMATS = {
    "gpkg": Format("GeoPackage", ".gpkg", "application/geopackage+sqlite3", gis.geopackage),
    "geojson": Format("GeoJSON", ".geojson", "application/geo+json", gis.geojson),
    "csv": Format("Pipes as CSV", ".csv", "text/csv", gis.pipes_csv),
    "hotspots.csv": Format("Hotspots as CSV", ".hotspots.csv", "text/csv", gis.hotspots_csv),
    "inp": Format("EPANET model with the leaks", ".inp", "text/plain", model_file.leaking, model_file.has_sized_leaks),
    "calibrated.inp": Format(
        "Calibrated EPANET model", ".calibrated.inp", "text/plain", model_file.calibrated, model_file.has_calibration
    ),
}


def formats_for(result: Result) -> list[str]:
    return [key for key, candidate in FORMATS.items() if candidate.suits(result)]


def export_result(network: Network, result: Result, key: str, simulated: bool = False) -> bytes:
    """`network` is the one that the result was found on."""
    if key not in formats_for(result):
        offered = ", ".join(formats_for(result))
        raise InputError(f"This {result.method} result cannot be exported as {key}. Choose one of {offered}.")
    return FORMATS[key].write(network, result, simulated)


def format_of(path: Path) -> str:
    """The key of the format that a file's name asks for: "hotspots.csv" for north-hotspots.csv, else "csv"."""
    name = path.name.lower()
    keys = [key for key in FORMATS if name.endswith(key if "." in key else f".{key}")]
    if not keys:
        endings = ", ".join(candidate.suffix for candidate in FORMATS.values())
        raise InputError(Fault(f"the name must end in one of {endings}.", str(path)))
    return max(keys, key=len)


def export_to_file(network: Network, result: Result, path: Path | str, *, simulated: bool = False) -> None:
    content = export_result(network, result, format_of(Path(path)), simulated)
    with replacing(Path(path)) as partial:
        partial.write_bytes(content)
