"""Diameters as registers hold them: 150, 6, 0.15, 6", "DN150" or "1 1/2 in", often all in one column."""

import re
from typing import TYPE_CHECKING

import numpy as np

from engine.arrays import Floats
from engine.network.build.columns import texts_in
from engine.network.layers.attributes import attributes, plain_name
from engine.units import INCH

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

MM = 0.001
_NAMES = r"diam|\bdia\b|\bdn\b|\bod\b|bore|size|nennw|durchm|calib|srednic|口径|管径"
_NOT_NAMES = r"unit|uom|valve|casing|lining|sleeve|\b(old|prev\w*|new|proposed|source|type)\b"
_VALUE = re.compile(r"([a-zø ]*?)\s*(\d+/\d+|\d*[.,]?\d+)(?:[ -](\d+/\d+))?\s*(mm|cm|m\b|in\w*|zoll|\"|''|″|”)?.*")
_UNITS = {"mm": MM, "millim": MM, "cm": 0.01, "m": 1.0, "in": INCH, "zoll": INCH, **dict.fromkeys("\"'″”", INCH)}
_INCH_SIZES = (21, 24, 27, 30, 33, 36, 42, 48)  # which no metric pipe has
_NARROWEST, _WIDEST = 0.01, 4.0  # m; registers write 0 or 9999 for "unknown"


def diameter_columns(frame: "GeoDataFrame") -> list[str]:
    """The fullest first. The others fill its gaps."""
    names = {column: plain_name(column) for column in attributes(frame)}
    named = [column for column, name in names.items() if re.search(_NAMES, name) and not re.search(_NOT_NAMES, name)]
    return sorted(named, key=lambda column: -frame[column].count())


def diameters_in(frame: "GeoDataFrame", column: str, unit: str | None = None) -> tuple[Floats, int]:
    """(features,) m or NaN, and how many were taken for inches by their size alone."""
    texts, index = np.unique(texts_in(frame, column), return_inverse=True)
    value, size = np.array([_parsed(text) for text in texts])[index].T
    names = (name for name in attributes(frame) if re.fullmatch(r"((dia|size)\w* ?)?(units?|uom)", plain_name(name)))
    texts, index = np.unique(texts_in(frame, next(names, None)), return_inverse=True)
    size = np.where(np.isnan(size), np.array([_unit(text) for text in texts])[index], size)
    is_bare = np.isnan(size) & (value > 0) & (value < _WIDEST / MM)
    stated = unit or ("in" if re.search(r"\b(in|inch\w*)$", plain_name(column)) else None)
    size[is_bare] = _UNITS[stated] if stated else _judged(value[is_bare], "mm" in plain_name(column).split())
    metres = value * size
    metres[~((metres >= _NARROWEST) & (metres <= _WIDEST))] = np.nan
    return metres, 0 if stated else int(np.sum(is_bare & (size == INCH)))


def _judged(values: Floats, is_named_mm: bool) -> Floats:
    if len(values) and np.median(values) < 1:
        return np.ones(len(values))
    is_imperial = not is_named_mm and np.mean(values > 60 if len(values) else 1) < 0.02
    is_inches = values <= 12 if is_named_mm else (values <= 18) | np.isin(values, _INCH_SIZES)
    is_inches |= is_imperial and len(values) > 0 and np.median(values) <= 18 and values <= 60
    return np.where(is_inches, INCH, MM)


def _parsed(text: str) -> tuple[float, float]:
    """The number, and the size in m of the unit that it states."""
    found = _VALUE.fullmatch(text.casefold()[:60].strip())
    if not found:
        return np.nan, np.nan
    parts = [part.replace(",", ".").partition("/") for part in found.group(2, 3) if part]
    value = sum(float(above) / (float(below or 1) or np.nan) for above, _, below in parts)
    is_fraction = any(below for _, _, below in parts) and value < 4
    return value, _unit(found[4] or ("mm" if found[1].strip() == "dn" else "in" * is_fraction))


def _unit(text: str) -> float:
    return next((size for start, size in _UNITS.items() if text.casefold().startswith(start)), np.nan)
