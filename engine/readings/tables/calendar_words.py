"""The names of months, weekdays and the halves of the day in many languages, from the Unicode CLDR."""

import json
from dataclasses import dataclass
from functools import cache
from pathlib import Path

from engine.text import words

TABLE = Path(__file__).with_suffix(".json")  # written by tests/builders/calendar_words.py


@dataclass(frozen=True)
class CalendarWords:
    """Keyed as `key_of` gives them. A word that means different things in two languages is left out."""

    months: dict[str, int]
    weekdays: frozenset[str]
    halves: dict[str, str]  # "am" or "pm"


def key_of(text: str) -> str:
    return words(text).replace(" ", "")


@cache
def calendar_words() -> CalendarWords:
    table = json.loads(TABLE.read_text(encoding="utf-8"))
    return CalendarWords(
        {name: int(number) for number, names in table["months"].items() for name in names.split()},
        frozenset(table["weekdays"].split()),
        {name: half for half, names in table["halves"].items() for name in names.split()},
    )
