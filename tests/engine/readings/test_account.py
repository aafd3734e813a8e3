"""Every column and line of a table is used as something named, or set aside for a stated reason."""

import csv
import io

import numpy as np
import pytest

from engine.errors import InputError
from engine.readings.channel_table import is_channel_table, parse_channel_table
from engine.readings.options import ColumnChoice, ReadOptions
from engine.readings.parse import parse_accepted_file, parse_file, parse_with_faults
from engine.readings.read import read_readings
from engine.text import decode
from tests.builders.logged import by_element, read, times, wide, zone
from tests.engine.readings.test_any_form import Writer

SPARE_COLUMNS = {
    "Notes": lambda row, time, site: "visited" * (row % 7 == 3),
    "Weekday": lambda row, time, site: f"{time:%A}",
    "Uploaded": lambda row, time, site: f"2026-04-01 06:{row // 60:02}:{row % 60:02}",
    "Firmware": lambda row, time, site: "v2.1b",
    "Battery (V)": lambda row, time, site: 3.5 + row % 3 / 10,
    "RecordId": lambda row, time, site: 7000 + row,
    "Description": lambda row, time, site: f"Hydrant at {site}",
    "Latitude": lambda row, time, site: 51.5,
    "Data quality": lambda row, time, site: "Good",
    "Spare": lambda row, time, site: "",
}


def untidy_table(seed):
    """Its text, its width, and by site the readings in it. No two readings are the same number."""
    rng = np.random.default_rng(seed)
    sites, is_long = ["J1_1", "J3_0", "J3_3"][: rng.integers(1, 4)], rng.random() < 0.6
    stamps = times(rng.integers(6, 20))
    true = {site: dict(zip(stamps, 45 + n + rng.permutation(99) / 101, strict=False)) for n, site in enumerate(sites)}
    when = {"Date": "%Y-%m-%d", "Time": "%H:%M"} if rng.random() < 0.5 else {"Timestamp": "%d.%m.%Y %H:%M"}
    spare = rng.choice(list(SPARE_COLUMNS), rng.integers(5), replace=False).tolist()
    rows = []
    for time in stamps:
        for site in sites if is_long else sites[:1]:
            row = {name: f"{time:{form}}" for name, form in when.items()}
            row |= {name: SPARE_COLUMNS[name](len(rows), time, site) for name in spare}
            wide_cells = {f"{each} pressure (m)": true[each][time] for each in sites}
            rows.append(row | ({"Site": site, "Pressure (m)": true[site][time]} if is_long else wide_cells))
    header = rng.permutation(list(rows[0])).tolist()
    lines = [[row[name] for name in header] for row in rows]
    for extra in ([], header, ["end of page"], [""] * len(header)):
        if rng.random() < 0.3:
            lines.insert(rng.integers(2, len(lines)), extra)
    titles = [["Pressure survey"], ["Exported by", "SCADA"], []][: rng.integers(4)]
    csv.writer(file := io.StringIO(), lineterminator="\n").writerows([*titles, header, *lines])
    return file.getvalue(), header, true


def test_an_untidy_table_gives_its_readings_and_an_account_of_everything_else():
    for seed in range(200):
        text, header, true = untidy_table(seed)
        readings = read(text)
        found = {c.element: dict(zip(c.times.tolist(), c.values, strict=True)) for c in readings.channels}
        assert found == true, seed
        (table,) = readings.tables
        assert [column.header for column in table.columns] == header, seed
        assert sum(use.count for use in table.lines) == text.count("\n"), seed
        assert "set aside: not read" not in [use.use for use in table.lines], seed
        for column in table.columns:
            assert (column.role == "ignore") == column.use.startswith("set aside: "), seed
            if column.role == "value" and "ressure" not in column.header:
                assert any(column.header in warning for warning in readings.warnings), seed


@pytest.mark.parametrize("form", ["one_file", "calibration", "infoworks"])
def test_no_line_of_a_damaged_file_is_lost_or_counted_twice(form):
    accounted = 0
    for seed in range(40):
        writer = Writer(seed)
        name, data = next(iter(getattr(writer, form)().items()))
        lines = decode(data).replace('"', "").splitlines()
        for junk in ("", writer.pick("checked by the crew", lines[0], lines[-1][:-3])):
            lines.insert(writer.rng.integers(len(lines)), junk)
        raw, faults = parse_with_faults("\n".join([*lines, ""]).encode(), name, ReadOptions(**writer.options))
        if not faults:
            accounted += 1
            uses = {use.use: use.count for use in raw.tables[0].lines}
            assert sum(uses.values()) == len(lines), seed
            assert uses["readings"] <= sum(len(channel.times) for channel in raw.channels), seed
            assert "set aside: not read" not in uses, seed
    assert accounted > 5


def test_every_guess_can_be_overruled_by_header_or_number():
    columns = {"Site": ["north"] * 2, "Aika": times(2, 60), "Paikka": ["J1_1"] * 2, "Raw": [7, 8], "Arvo": [49, 48]}
    text = wide(columns | {"Quality": ["Bad"] * 2, "Tarkistus": ["a", "b"]})
    chosen = {"aika": "time", "Paikka": "site", "#6": "value", "Quality": "ignore", "Tarkistus": "quality"}
    readings = read(text, columns=chosen, good_marks=["a"])
    (channel,) = readings.channels
    assert (channel.element, channel.times.tolist(), channel.good.tolist()) == ("J1_1", times(2, 60), [True, False])
    roles = [column.role for column in readings.tables[0].columns]
    assert roles == ["ignore", "ignore", "time", "site", "ignore", "value", "ignore", "quality"]


def test_choosing_one_loggers_time_leaves_its_neighbours_alone():
    text = "Time,J1_1 pressure (m),Time,J3_3 pressure (m)\n2026-03-16 00:00,49,2026-03-16 00:05,48\n"
    assert by_element(read(text, columns={"#1": "time"}))["J3_3"].times[0].item().minute == 5


def test_a_choice_for_one_layout_leaves_other_layouts_alone():
    text, other = (wide({"J1_1 pressure (m)": [49], second: [48]}) for second in ("J3_3 pressure (m)", "J3_0 (m)"))
    choice = ColumnChoice(column="#3", role="ignore", layout=read(text).tables[0].layout)
    assert [len(read(each, columns=[choice]).channels) for each in (text, other)] == [1, 2]


def test_a_misspelt_column_is_refused(tmp_path):
    (tmp_path / "a.csv").write_text(wide({"J1_1 pressure (m)": [49]}))
    with pytest.raises(InputError, match=r"no file has a column 'Tiem'.*'Timestamp'"):
        read_readings(tmp_path / "a.csv", zone(), options=ReadOptions(columns={"Tiem": "time"}))


def test_a_file_that_a_zone_already_holds_is_still_read_when_it_raises_a_question():
    data = wide({"J1_1 pressure (m)": [49, 48, 47], "Quality": [3, 3, 7]}).encode()
    with pytest.raises(InputError, match="not clear which mark"):
        parse_file(data, "a.csv", ReadOptions())
    raw = parse_accepted_file(data, "a.csv", ReadOptions())
    assert (raw.channels[0].flags > 0).tolist() == [False, False, True]
    assert "not clear which mark" in raw.notes[0]


@pytest.mark.parametrize(
    ("header", "elevation"),
    [("Logger elevation (m AOD)", 38), ("SensorElev_mAOD", 38), ("Höhe [m ü. NHN]", 38), ("Cota del sensor (m)", 38),
     ("Transducer level (feet)", 11.5824), ("Height (m above ground)", None), ("Korkeus", None)],
)  # fmt: skip
def test_a_column_of_the_channel_table_is_used_or_named(header, elevation):
    notes = []
    (match,) = parse_channel_table(f"name,id,{header}\nYew Close,J1_1,38\n".encode(), "channels.csv", notes=notes)
    assert match.sensor_elevation == pytest.approx(elevation)
    assert [header in note for note in notes] == [True] * (elevation is None)


def test_a_historians_export_is_not_taken_for_a_channel_table():
    rows = "".join(f"{row},PT{row % 2},{time},49\n" for row, time in enumerate(times(20)))
    assert not is_channel_table(f"id,tag,Aika,Arvo\n{rows}".encode(), "export.csv")
