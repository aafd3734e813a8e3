"""Writes the reader's table of calendar words from Babel's Unicode CLDR: python -m tests.builders.calendar_words"""

import json
from collections import defaultdict

from babel import Locale

from engine.readings.tables.calendar_words import TABLE, key_of

_LANGUAGES = (
    "en de fr es es_MX pt it nl ca gl ro pl cs sk sl hu sv da nb fi et lv lt ru uk bg el tr he ar id ms vi th ja zh ko"
)


def table():
    months = defaultdict(set)
    halves = defaultdict(set, vorm={"am"}, nachm={"pm"})
    weekdays = set()
    for locale in map(Locale.parse, _LANGUAGES.split()):
        for context in ("format", "stand-alone"):
            for width in ("abbreviated", "wide"):
                weekdays |= set(map(key_of, locale.days[context][width].values()))
                for number, name in locale.months[context][width].items():
                    months[key_of(name.removeprefix("de "))].add(number)
                for half in ("am", "pm"):
                    halves[key_of(locale.day_periods[context][width].get(half, half))].add(half)
    return {
        "months": _by_meaning(months),
        "weekdays": " ".join(sorted(weekdays)),
        "halves": _by_meaning(halves),
    }


def _by_meaning(meanings):
    """Only the words that have one."""
    return {
        str(meaning): " ".join(sorted(word for word in meanings if meanings[word] == {meaning}))
        for meaning in sorted(set().union(*meanings.values()))
    }


if __name__ == "__main__":
    TABLE.write_text(json.dumps(table(), ensure_ascii=False, indent=2) + "\n", encoding="utf-8")
