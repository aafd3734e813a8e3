"""The layers in dropped GIS files, before the user has said what each shows."""

from collections import defaultdict
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from dashboard.components.drop_zone import Upload, uploads
from engine.errors import Fault, InputError
from engine.network.layers import MAX_LAYER_BYTES, SHAPEFILE_PARTS, layer_names, zipped
from engine.reports.wording import counted

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

LEFT_OUT = "none"  # in place of a role
MOST_LAYERS = 30
SHAPEFILE_EXTRAS = ("sbn", "sbx", "qix", "qmd", "qpj", "xml")


@dataclass(frozen=True)
class Offer:
    file: str
    data: bytes
    layer: str | None  # None when the file has only one

    @property
    def title(self) -> str:
        return f"{self.layer} in {self.file}" if self.layer else self.file


def offers_in(data: Any) -> tuple[list[Offer], list[Fault]]:
    """The loose parts of a shapefile are zipped, so that it is stored as one file."""
    files, parts = [], defaultdict(list)
    for upload in uploads(data):
        stem, _, ending = upload.name.rpartition(".")
        if ending.lower() in SHAPEFILE_PARTS:
            parts[stem].append((upload.name, upload.read(MAX_LAYER_BYTES + 1)))
        elif ending.lower() not in SHAPEFILE_EXTRAS:
            files.append((upload.name, upload.read(MAX_LAYER_BYTES + 1)))
    offers: list[Offer] = []
    faults: list[Fault] = []
    for name, content in files + [(f"{stem}.shp", zipped(group)) for stem, group in parts.items()]:
        try:
            layers = layer_names(content, name)
            offers += [Offer(name, content, layer if len(layers) > 1 else None) for layer in layers]
        except InputError as error:
            faults += error.faults
    if len(offers) > MOST_LAYERS:
        faults.append(
            Fault(f"Only the first {MOST_LAYERS} of {len(offers)} layers are listed. Export the ones you need.")
        )
    return offers[:MOST_LAYERS], faults


def levels_in(upload: Upload) -> bytes:
    if len(content := upload.read(MAX_LAYER_BYTES + 1)) > MAX_LAYER_BYTES:
        raise InputError(Fault(f"is over {MAX_LAYER_BYTES // 10**6} MB. Clip it to the zone", upload.name))
    return content


def layer_remark(frame: "GeoDataFrame") -> str:
    return " ".join([f"{counted(len(frame), 'feature')}.", *frame.attrs["notes"]])
