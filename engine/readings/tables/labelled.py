"""One series of a file, with all that is said about it, as a raw channel."""

from dataclasses import dataclass, replace
from pathlib import PurePath

import numpy as np

from engine.arrays import Floats, Mask
from engine.phrases import listed
from engine.readings.file_report import FileReport, quoted
from engine.readings.labels import Label, hint_from
from engine.readings.model import Flag
from engine.readings.raw import RawChannel
from engine.readings.unit_names import dimension_of, is_unit_of


@dataclass(frozen=True, eq=False)
class LabelledValues:
    label: Label
    seconds: Floats  # since 1970
    values: Floats  # NaN where the cell is no number
    header: str = ""  # the label as written, when one cell holds all of it
    written: str = ""
    invalid: Mask | None = None
    undated: bool = False
    typed_units: frozenset[str] = frozenset()
    aliases: tuple[str, ...] = ()


def raw_channel(series: LabelledValues, details: Label, report: FileReport, title: str = "") -> RawChannel:
    """What the label leaves out comes from the lines above the table, its `title`, then its sheet's or file's name."""
    own = series.label
    units = series.typed_units | ({own.unit} if own.unit else set())
    if len(units) > 1:
        report.fault(f"{quoted(series.header or own)} holds values in several units: {listed(sorted(units))}.")
    label = replace(own, unit=min(units, default=None))
    sheet = "" if report.sheet.rstrip("0123456789 ").casefold() in ("sheet", "data", "tabelle") else report.sheet
    aliases = list(filter(None, series.aliases))
    for hint in (
        details,
        hint_from(title),
        hint_from(sheet),
        hint_from(PurePath(report.file.removesuffix(".gz")).stem),
    ):
        if not label.site and hint.site and label.quantity and hint.quantity not in (None, label.quantity):
            aliases.append(f"{hint.site} {hint.quantity}")  # a site such as "Mill Head"
        label = _with_hint(label, hint)
    flags = np.where(np.isfinite(series.values), Flag.GOOD, Flag.ERROR_CODE).astype(np.int8)
    if series.invalid is not None:
        flags[series.invalid] = Flag.MARKED_INVALID
    return RawChannel(
        name=series.header if series.header and str(label) == str(own) else str(label),
        site=label.site,
        file=report.file,
        times=series.seconds.astype(np.int64).astype("datetime64[s]"),
        values=np.where(np.isfinite(series.values), series.values, np.nan),
        flags=flags,
        quantity=label.quantity,
        unit=label.unit,
        written=series.written,
        is_hinted=label.quantity != own.quantity,
        is_titled=not (own.site or details.site),
        is_other=label.is_other,
        undated=series.undated,
        aliases=tuple(aliases),
    )


def _with_hint(label: Label, hint: Label) -> Label:
    label = replace(label, site=label.site or hint.site)
    quantity = label.quantity or hint.quantity
    if label.is_other or (hint.quantity and hint.quantity != quantity):
        return label
    if hint.is_other:
        return replace(label, is_other=label.quantity is None)
    unit = label.unit or hint.unit
    if quantity and dimension_of(unit) and not is_unit_of(unit, quantity):
        return label
    return replace(label, quantity=quantity, unit=unit)
