"""IDs, years and amounts from attribute columns, which hold them as numbers, dates or text."""

import re
from datetime import date
from typing import TYPE_CHECKING, Any

import numpy as np

from engine.text import words

if TYPE_CHECKING:
    from geopandas import GeoDataFrame

_EARLIEST_YEAR = 1800  # registers write 0 or 9999 for "unknown"
_NULL_DATES = ("1899-12-30", "1899-12-31", "1900-01-01")  # what day zero is in spreadsheets and databases
_NULL_MILLISECONDS = ("-2209161600000", "-2209075200000", "-2208988800000")


def attributes(frame: "GeoDataFrame") -> list[str]:
    return [str(column) for column in frame if column != frame.geometry.name]


def plain_name(column: str) -> str:
    """Such as "install date" for InstallDate or INSTALL_DATE."""
    return words(re.sub(r"(?<=[a-z])(?=[A-Z])", " ", column))


def text_of(value: Any) -> str:
    """ "" for a missing value. A column with gaps holds 12 as 12.0, which is still the ID "12"."""
    from pandas import isna

    if isna(value):
        return ""
    if isinstance(value, float | np.floating) and float(value).is_integer():
        return str(int(value))
    return str(value).strip()


def amount_of(value: Any) -> float:
    """NaN unless it is a number, zero or more. "1,234" is NaN, as its comma could be either kind."""
    text = text_of(value)
    if not re.fullmatch(r"[1-9]\d{0,2},\d{3}", text):
        text = text.replace(",", ".")
    try:
        return float(text) if 0 <= float(text) < np.inf else np.nan
    except ValueError:
        return np.nan


def year_of(value: Any, is_age: bool = False) -> float:
    """From 1962, "1962-05-01", "01/05/1962", 19620501 or "c. 1962"; or from an age in years. Else NaN."""
    today = date.today().year
    if is_age:
        year = today - amount_of(value)
    elif re.fullmatch(r"-?\d{8,10}000", text_of(value)):
        year = 1970 + np.datetime64(int(text_of(value)), "ms").astype("datetime64[Y]").astype(float)  # as ArcGIS writes
        year = np.nan if text_of(value) in _NULL_MILLISECONDS else year
    else:
        found = re.search(r"(?<!\d)(1[89]\d\d|20\d\d)(?:[01]\d[0-3]\d)?(?!\d)", text_of(value))
        year = float(found[1]) if found and not text_of(value).startswith(_NULL_DATES) else np.nan
    return year if _EARLIEST_YEAR <= year <= today + 1 else np.nan


def holds_ages(values: list[Any]) -> bool:
    """Whether a column is of ages rather than years: nearly all its values are small numbers, and not all zero."""
    amounts = np.array([amount_of(value) for value in values if text_of(value) not in ("", "0")])
    return len(amounts) > 0 and bool(np.mean(amounts < 200) > 0.9)
