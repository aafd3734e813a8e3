"""One cell's date and time, taken apart but not yet understood: 03/04/26 needs the rest of its file."""

import re
import unicodedata
from datetime import date
from typing import NamedTuple

from engine.readings.tables.calendar_words import calendar_words, key_of
from engine.units import DAY, HOUR

_MONTH_NAMES = "january february march april may june july august september october november december"
_MONTHS = {name[:length]: number for number, name in enumerate(_MONTH_NAMES.split(), 1) for length in (3, 4, None)}
_OLDER_MONTHS = {"mrz": 3, "maer": 3, "fev": 2, "aou": 8}  # as Windows has had them
ZONE_HOURS = {"Z": 0, "UTC": 0, "GMT": 0, "BST": 1, "CET": 1, "CEST": 2, "EET": 2, "EEST": 3, "AEST": 10, "AEDT": 11}
ZONE_HOURS |= {"EST": -5, "EDT": -4, "CST": -6, "CDT": -5, "MST": -7, "MDT": -6, "PST": -8, "PDT": -7}
ZONE_HOURS |= {
    "MEZ": 1,
    "MESZ": 2,
    "MSK": 3,
    "SAST": 2,
    "JST": 9,
    "KST": 9,
    "NZST": 12,
    "NZDT": 13,
}
_CLOCK = (
    r"(?P<hour>\d{1,4})(?:[:.h](?P<minute>\d\d)(?:[:.](?P<second>\d\d(?:[.,:]\d+)?))?|(?= ?[ap]\.?m))"
    rf" ?(?:(?P<half>[ap])\.?m\.?)? ?(?P<zone>{'|'.join(ZONE_HOURS)})? ?(?P<offset>[+-]\d\d?(?::?\d\d)?)?"
)
_PART = r"\d{1,4}|[^\W\d_]{3,10}"
_STAMP = re.compile(
    rf"(?:(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*,? )?(?P<a>{_PART})(?P<gap>[-/. 年]) ?(?P<b>{_PART})(?:st|nd|rd|th)?"
    rf"(?P<gap2>[-/., 月]{{1,2}})(?P<c>\d{{1,4}})[日.]?(?:(?:T|[ _:,/-]|, | - ){_CLOCK})?",
    re.IGNORECASE,
)
_CLOCK_ALONE = re.compile(_CLOCK, re.IGNORECASE)
_COMPACT = re.compile(r"((?:19|20)\d\d)([01]\d)([0-3]\d)(?:[T _]?(\d\d):?(\d\d):?(\d\d)?(Z?))?")
_DAYS_AND_CLOCK = re.compile(r"(\d{1,3}) days?,? (\d\d?)(:\d\d:\d\d)")  # as pandas writes an elapsed time
_MAY_BE_STAMP = re.compile(r"\d[:時时시] ?\d|(19|20)\d\d\D+\d|\d\D+(19|20)\d\d|\d[-/. ]?[^\W\d]{3,}\.?[-/. ]?\d\d")
_WORD = re.compile(r"(?<![^\W\d])[^\W\d_]\. ?[^\W\d_](?![^\W\d])\.?|[^\W\d_]+(?:-feira)?\.?")
_FILLERS = {"de", "del", "of", "at", "a", "as", "las", "la", "le", "den", "um", "uhr", "om", "uur", "kl", "klo", "ore"}
_FILLERS |= {"alle", "godz", "hrs", "hs", "r", "г", "р", "в", "o"}
_MARKS = [
    (re.compile(pattern), plain)
    for pattern, plain in (
        (r"^\{ts |[\u200e\u200f\u061c'#}]|\[[\w/+-]+\]$|\([^\W\d]+\)", ""),
        (r"(\d) ?[年년] ?(\d+) ?[月월] ?(\d+) ?[日일]", r"\1-\2-\3 "),
        (r"(\d) ?[時时시] ?(\d\d) ?[分분](?: ?(\d\d) ?[秒초])?", r"\1:\2:\3"),
        (r":$|(?<=:\d\d) ?h$|(?<=\d)(st|nd|rd|th|er|º)\b", ""),
        (r"(\d) h (\d\d)", r"\1:\2"),
        (r"([+-]\d\d:?\d\d) [A-Z]{2,5}$", r"\1"),
    )
]
_ORDERS = [
    (re.compile(pattern, re.IGNORECASE), plain)
    for pattern, plain in (
        (
            r"^(mar|ma[iy])\.?,? (?=\d\d?\.? [a-z]{3}|\d+[-/.]\d+[-/.])|^(mon|tue|wed|thu|fri|sat|sun)\w*,? ",
            "",
        ),  # a weekday that is a month elsewhere, as "mar" is
        (r"^([a-z]{3} \d\d?) (\d+:[\d:.]+(?: [a-z]+)?) (\d{4})$", r"\1 \3 \2"),  # C's asctime
        (r"^(\d\d?:[\d:.]+(?: ?[ap]m)?),? (.*\d.*)$", r"\2 \1"),
        (r"^(\d\d?)([a-z]{3})(\d\d)", r"\1 \2 \3"),
        (r"([ap]m) (\d[\d:.]+)$", r"\2 \1"),
        (r"^(\d{4}-\d\d-\d\d[T ]\d\d)$", r"\1:00"),
        (r"\.? ?, ?(?=\d+[:.]\d\d)", " "),
    )
]
_EPOCH = date(1970, 1, 1).toordinal()


class Stamp(NamedTuple):
    day: tuple[int, int, int] | None  # as written, or year, month, day where that is certain
    orders: tuple[str, ...]  # the orders that its spelling allows
    seconds: int | None  # after midnight; None when there is no time
    offset: int | None  # s ahead of UTC


def parse_stamp(text: str) -> Stamp | None:
    if len(text) > 80:
        return None
    text = " ".join((text if text.isascii() else unicodedata.normalize("NFKC", text)).split())
    return _plain_stamp(text) or (_plain_stamp(_respelled(text)) if _MAY_BE_STAMP.search(text) else None)


def _respelled(text: str) -> str:
    """In English, with the date first, and without weekdays and words such as "de" and "Uhr"."""

    def in_english(word: re.Match[str]) -> str:
        key, known = key_of(word[0]), calendar_words()
        if word[0].upper() in ZONE_HOURS or key in ("t", "h", *_MONTHS):
            return word[0]
        is_by_clock = re.search(r":\d\d ?$", text[: word.start()]) or re.match(r" ?\d+:", text[word.end() :])
        if key in known.halves and is_by_clock:
            return f" {known.halves[key]} "
        if month := known.months.get(key, _OLDER_MONTHS.get(key)):
            return _MONTH_NAMES.split()[month - 1][:3]
        return " " if key in known.weekdays or key in _FILLERS else word[0]

    for pattern, plain in _MARKS:
        text = pattern.sub(plain, text)
    text = " ".join(_WORD.sub(in_english, text).split()).strip(" ,.")
    for pattern, plain in _ORDERS:
        text = pattern.sub(plain, text)
    return text


def _plain_stamp(text: str) -> Stamp | None:
    if compact := _COMPACT.fullmatch(text):
        year, month, day, hour, minute, second, zone = compact.groups()
        text = f"{year}-{month}-{day}" + (f" {hour}:{minute}:{second or '00'}{zone}" if hour else "")
    if elapsed := _DAYS_AND_CLOCK.fullmatch(text):
        text = f"{int(elapsed[1]) * 24 + int(elapsed[2])}{elapsed[3]}"
    if (":" in text or "h" in text) and (parts := _CLOCK_ALONE.fullmatch(text)):
        seconds = _seconds(parts)
        return None if seconds is None else Stamp(None, (), seconds, _offset(parts))
    parts = _STAMP.fullmatch(text)
    written = _day(parts["a"], parts["b"], parts["c"], parts["gap"], parts["gap2"]) if parts else None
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
    elif 2500 < year < 2700:  # the Buddhist era, as in Thailand
        year -= 543
    try:
        return date(year, month, day_of_month).toordinal() - _EPOCH if 1900 <= year < 2200 else None
    except ValueError:
        return None


def _day(a: str, b: str, c: str, gap: str, second_gap: str) -> tuple[tuple[int, int, int], tuple[str, ...]] | None:
    if a.isdecimal() and b.isdecimal():
        # Anything else is a number with its thousands grouped, such as 11.664,0.
        if gap == " " or second_gap.strip() != gap.replace("年", "月") or len(b) > 2 or 3 in (len(a), len(c)):
            return None
        orders: tuple[str, ...] = ("dmy",) if gap == "." else ("dmy", "mdy")  # nobody writes month.day.year
        return (int(a), int(b), int(c)), ("ymd",) if len(a) == 4 else orders + ("ymd",) * (len(c) < 4)
    name, number = (b, a) if a.isdecimal() else (a, b)
    month = _MONTHS.get(name.casefold())
    if month is None or not number.isdecimal():
        return None
    return ((int(number), month, int(c)) if len(number) == 4 else (int(c), month, int(number))), ("ymd",)


def _seconds(parts: re.Match[str]) -> int | None:
    hour, minute = int(parts["hour"]), int(parts["minute"] or 0)
    second = float((parts["second"] or "0").replace(",", ".").replace(":", "."))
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
    return ZONE_HOURS[parts["zone"].upper()] * HOUR if parts["zone"] else None
