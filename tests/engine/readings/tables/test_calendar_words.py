import json

from engine.readings.tables.calendar_words import TABLE
from tests.builders.calendar_words import table


def test_the_table_is_what_its_builder_writes():
    assert json.loads(TABLE.read_text(encoding="utf-8")) == table()
