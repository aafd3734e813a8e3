"""One cell's date and time, taken apart but not yet understood: 03/04/26 needs the rest of its file."""

import re
import unicodedata
from datetime import date
from typing import NamedTuple

from engine.text import words
from engine.units import DAY, HOUR

_MONTH_NAMES = (
    "january janvier januar enero januari|february fevrier februar febrero februari|march mars marz marzo maart mrz|"
    "april avril abril|may mai mayo mei|june juin juni junio|july juillet juli julio|august aout agosto augustus|"
    "september septembre septiembre|october octobre oktober octubre|november novembre noviembre|"
    "december decembre dezember diciembre"
)
_MONTHS = {
    name[:length]: number
    for number, names in enumerate(_MONTH_NAMES.split("|"), 1)
    for name in names.split()
    for length in (3, 4, None)
    if name[:length] != "jui"  # juin or juillet
}
_ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "AEST": 10, "AEDT": 11}
_ZONE_HOURS |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
_CLOCK = (
    r"(?P<hour>\d{1,4})(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,]\d+)?))?|(?= ?[ap]\.?m))"
    rf" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>{'|'.join(_ZONE_HOURS)})? ?(?P<offset>[+-]\d\d?(?::?\d\d)?)?"
)
_PART = r"\d{1,4}|[^\W\d_]{3,10}"
_STAMP = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?P<a>{_PART})(?P<gap>[-/. 年]) ?(?P<b>{_PART})(?:st|nd|rd|th)?"
    rf"[-/., 月]{{1,2}}(?P<c>\d{{1,4}})[日.]?(?:(?:T|[ _:]|, | - ){_CLOCK})?",
    re.IGNORECASE,
)
_CLOCK_ALONE = re.compile(_CLOCK, re.IGNORECASE)
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[T _]?(\d\d):?(\d\d):?(\d\d)?(Z?))?")
_EPOCH = date(1970, 1, 1).toordinal()


class Stamp(NamedTuple):
    day: tuple[int, int, int] | None  # as written, or year, month, day where that is certain
    orders: tuple[str, ...]  # the orders that its spelling allows
    seconds: int | None  # after midnight; None when there is no time
    offset: int | None  # s ahead of UTC


def parse_stamp(text: str) -> Stamp | None:
    if len(text) > 60:
        return None
    text = " ".join((text if text.isascii() else unicodedata.normalize("NFKC", text)).split())
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second, zone = compact.groups()
        text = f"{year}-{month}-{day}" + (f" {hour}:{minute}:{second or '00'}{zone}" if hour else "")
    if ":" in text and (parts := _CLOCK_ALONE.fullmatch(text)):
        seconds = _seconds(parts)
        return None if seconds is None else Stamp(None, (), seconds, _offset(parts))
    parts = _STAMP.fullmatch(text)
    written = _day(parts["a"], parts["b"], parts["c"], parts["gap"]) if parts else None
    if not parts or not written:
        return None
    if parts["hour"] is None:
        return Stamp(*written, None, None)
    seconds = _seconds(parts)
    return None if seconds is None or seconds > DAY else Stamp(*written, seconds, _offset(parts))


def day_number(day: tuple[int, int, int], order: str) -> int | None:
    """Days since 1970; None when there is no such date."""
    year, month, day_of_month = (day[order.index(part)] for part in "ymd")
    if year < 100:
        year += 2000 if year < 70 else 1900
    try:
        return date(year, month, day_of_month).toordinal() - _EPOCH if 1900 <= year < 2200 else None
    except ValueError:
        return None


def _day(a: str, b: str, c: str, gap: str) -> tuple[tuple[int, int, int], tuple[str, ...]] | None:
    if a.isdecimal() and b.isdecimal():
        if gap == " ":
            return None
        orders: tuple[str, ...] = ("dmy",) if gap == "." else ("dmy", "mdy")  # nobody writes month.day.year
        return (int(a), int(b), int(c)), ("ymd",) if len(a) == 4 else orders + ("ymd",) * (len(c) < 4)
    name, number = (b, a) if a.isdecimal() else (a, b)
    month = _MONTHS.get(words(name))
    if month is None or not number.isdecimal():
        return None
    return ((int(number), month, int(c)) if len(number) == 4 else (int(c), month, int(number))), ("ymd",)


def _seconds(parts: re.Match[str]) -> int | None:
    hour, minute = int(parts["hour"]), int(parts["minute"] or 0)
    second = float((parts["second"] or "0").replace(",", "."))
    if minute > 59 or second > 60 or (parts["half"] and hour > 12):
        return None
    if parts["half"]:
        hour = hour % 12 + 12 * (parts["half"].lower() == "p")
    return hour * HOUR + minute * 60 + round(second)


def _offset(parts: re.Match[str]) -> int | None:
    if offset := parts["offset"]:
        digits = offset[1:].replace(":", "")
        hours, minutes = (digits, "0") if len(digits) < 3 else (digits[:-2], digits[-2:])
        return (int(hours) * HOUR + int(minutes) * 60) * (-1 if offset[0] == "-" else 1)
    return _ZONE_HOURS[parts["zone"].upper()] * HOUR if parts["zone"] else None
