"""The names of months, weekdays and the halves of the day in many languages, from the Unicode CLDR."""

from collections import defaultdict
from dataclasses import dataclass
from functools import cache

from engine.text import words

_LANGUAGES = (
    "en de fr es es_MX pt it nl ca gl ro pl cs sk sl hu sv da nb fi et lv lt ru uk bg el tr he ar id ms vi th ja zh ko"
)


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
    from babel import Locale

    months: defaultdict[str, set[int]] = defaultdict(set)
    halves: defaultdict[str, set[str]] = defaultdict(set, vorm={"am"}, nachm={"pm"})
    weekdays = set()
    for locale in map(Locale.parse, _LANGUAGES.split()):
        for context in ("format", "stand-alone"):
            for width in ("abbreviated", "wide"):
                weekdays |= set(map(key_of, locale.days[context][width].values()))
                for number, name in locale.months[context][width].items():
                    months[key_of(name.removeprefix("de "))].add(number)
                for half in ("am", "pm"):
                    halves[key_of(locale.day_periods[context][width].get(half, half))].add(half)
    return CalendarWords(
        {name: numbers.pop() for name, numbers in months.items() if len(numbers) == 1},
        frozenset(weekdays),
        {name: meanings.pop() for name, meanings in halves.items() if len(meanings) == 1},
    )
