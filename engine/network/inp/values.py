"""Single values of an .inp file. Each reader gives the value as EPANET must see it, or raises BadValue."""

import re
from collections.abc import Callable, Sequence

from engine.phrases import shortened

MAX_ID_BYTES = 31
MAX_SECONDS = 2_000_000_000  # EPANET's clock is a 32-bit integer on Windows
_LARGEST = 1e15
_DECIMAL_COMMA = re.compile(r"[-+]?[\d.]*,[\d,.]+([eE][-+]?\d+)?")
_TIME = re.compile(r"(\d+\.?\d*(?:E[-+]?\d\d?)?|\.\d+)(?::(\d+\.?\d*))?(?::(\d+\.?\d*))? ?([A-Z.]*)", re.ASCII)
_SECONDS_IN = {"SEC": 1, "MIN": 60, "HOU": 3600, "DAY": 86400, "S": 1, "H": 3600, "HR": 3600, "HRS": 3600, "D": 86400}

Reader = Callable[[str], str]


class BadValue(Exception):
    """The message goes on from the name of the value: "is '12,5', with a decimal comma..."."""


def number(word: str) -> str:
    try:
        if abs(float(word)) < _LARGEST and word.isascii() and "_" not in word and len(word) < 40:
            return word
    except ValueError:
        if word.startswith("\u2212"):  # the minus sign of word processors
            return number(f"-{word[1:]}")
    if len(word) < 40 and _DECIMAL_COMMA.fullmatch(word):
        raise BadValue(f"is '{word}', with a comma. Write numbers with a decimal point and no thousands separator")
    raise BadValue(f"is '{shortened(word)}', which is not a usable number")


def positive(word: str) -> str:
    word = number(word)
    if float(word) <= 0:
        raise BadValue(f"is {word}, but must be above zero")
    return word


def not_negative(word: str) -> str:
    word = number(word)
    if float(word) < 0:
        raise BadValue(f"is {word}, but cannot be negative")
    return word


def is_number(word: str) -> bool:
    try:
        number(word)
    except BadValue:
        return False
    return True


def identifier(word: str) -> str:
    if len(word.encode()) > MAX_ID_BYTES:
        accents = "" if word.isascii() else " (a letter outside ASCII counts as two or three)"
        raise BadValue(f"is longer than EPANET's {MAX_ID_BYTES} characters{accents}")
    return word


def keyword(*choices: str) -> Reader:
    """Like EPANET, accepts any letter case and any ending: "Opened" is OPEN."""

    def read(word: str) -> str:
        for choice in choices:
            if word.upper().startswith(choice):
                return choice
        raise BadValue(f"is '{shortened(word)}', but must be one of {', '.join(choices)}")

    return read


def keyword_or(reader: Reader, *choices: str) -> Reader:
    read_keyword = keyword(*choices)
    return lambda word: read_keyword(word) if word[0].isalpha() else reader(word)


def seconds(words: Sequence[str]) -> int:
    """A time such as "1.5", "1:30", "90 MIN", "2 days" or "6:30 PM". A bare number is hours."""
    text = " ".join(words)
    found = _TIME.fullmatch(text.upper()) if len(text) < 40 else None
    if found:
        first, minutes, rest = (float(part or 0) for part in found.groups()[:3])
        hours, unit = first + minutes / 60 + rest / 3600, found[4].replace(".", "")
        size = _SECONDS_IN.get(unit[:3]) if unit else 3600
        if unit in ("AM", "PM") and hours < 13:
            return round((hours % 12 + 12 * (unit == "PM")) * 3600)
        if size and (size == 3600 or not found[2]) and hours * size <= MAX_SECONDS:
            return round(hours * size)
    raise BadValue(f"is '{shortened(text)}', which is not a time. Write it like 1:30, 90 MIN or 6:30 AM")


def clock_text(time: int) -> str:
    return f"{time // 3600}:{time // 60 % 60:02}:{time % 60:02}"
