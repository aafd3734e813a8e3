import io
import zipfile

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

from engine.errors import InputError
from engine.grids import limits
from engine.readings.labels import parse_label
from engine.readings.model import Flag
from engine.readings.parse import parse_file
from engine.readings.read import read_readings
from tests.builders.logged import by_element, day, read, times, wide, zone


def values_of(cells, delimiter="\t", **options):
    rows = [f"{time}{delimiter}{cell}" for time, cell in zip(times(len(cells)), cells, strict=True)]
    text = "\n".join([f"Time{delimiter}inlet flow (m3/d)", *rows])
    return (read(text, **options).channels[0].values * 86400).round(6).tolist()


@pytest.mark.parametrize(
    ("header", "site", "quantity", "unit"),
    [
        ("Flow-1 pressure (m)", "Flow-1", "pressure", "m"),
        ("Tank_level head (ft)", "Tank_level", "head", "ft"),
        ("~@Pump-1 flow (L/s)", "~@Pump-1", "flow", "L/s"),
        ("J(2) pressure (m)", "J(2)", "pressure", "m"),
        ("M pressure (m)", "M", "pressure", "m"),
        ("'=1+1 pressure (m)", "=1+1", "pressure", "m"),
        ("Pressure at Mill Lane [bar]", "Mill Lane", "pressure", "bar"),
        ("P7 l/min", "P7", "flow", "L/min"),
        ("n1 pressure head (m)", "n1", "pressure", "m"),
        ("T1 Level (mAOD)", "T1", "head", "m"),
        ("DMA4.Flow.Avg (litres per second)", "DMA4", "flow", "L/s"),
        ("J-m", "J-m", None, None),
    ],
)
def test_a_header_gives_site_quantity_and_unit(header, site, quantity, unit):
    label = parse_label(header)
    assert (label.site, label.quantity, label.unit) == (site, quantity, unit)


def test_the_decimal_mark_comes_from_the_whole_column():
    assert values_of(["1,234", "691,2"]) == [1.234, 691.2]
    assert values_of(["1,234", "691.2"]) == [1234, 691.2]
    assert values_of(["1.234", "1.100,5", "1 200,5"]) == [1234, 1100.5, 1200.5]
    assert values_of(["1,234", "2,345"], delimiter=";") == [1.234, 2.345]


def test_a_number_that_reads_two_ways_is_asked_about():
    with pytest.raises(InputError, match=r"line 3: '1,234'.*--decimal"):
        values_of(["900", "1,234"])
    assert values_of(["900", "1,234"], decimal=".") == [900, 1234]


def test_all_of_a_files_problems_are_reported_at_once(tmp_path):
    rows = ["Time,J1_1 pressure (furlong),J9_9 pressure (m)", "2026-03-16 00:00,49,49", "2026-03-36 00:15,49,49"]
    (tmp_path / "a.csv").write_text("\n".join([*rows, "2026-03-16 00:30,49,1,49,2"]))
    with pytest.raises(InputError) as refusal:
        read_readings([tmp_path / "a.csv", tmp_path / "gone.csv"], zone())
    causes = ["line 4: there are more values", "line 3: '2026-03-36 00:15'", "no such file", "'furlong'", "'J9_9'"]
    assert len(refusal.value.faults) == len(causes)
    assert all(cause in str(fault) for cause, fault in zip(causes, refusal.value.faults, strict=True))


def test_an_open_quotation_mark_does_not_swallow_rows():
    with pytest.raises(InputError, match="line 3: a quotation mark is not closed"):
        read(wide({"J1_1 pressure (m)": ["49", '"49.1', "49.2", "49.3"]}))


def test_pasted_exports_may_repeat_their_header_but_not_change_it():
    first, later = wide({"J1_1 pressure (m)": [49]}), times(2)[1:]
    assert read(first + wide({"J1_1 pressure (m)": [48]}, later)).channels[0].values.tolist() == [49, 48]
    with pytest.raises(InputError, match="line 3: a second, different header"):
        read(first + wide({"J3_3 pressure (m)": [48]}, later))


def test_totals_notes_and_other_measurements_are_passed_over_with_a_word():
    columns = {"J1_1 pressure (m)": [49, 48], "Battery (V)": [3.6, 3.5], "Notes": ["", "visited"], "Row": [1, 2]}
    readings = read(wide(columns) + "Total,97,,,\n")
    assert [channel.values.tolist() for channel in readings.channels] == [[49, 48]]
    assert all(word in " ".join(readings.warnings) for word in ("Battery", "Notes", "Row", "line 4"))


def test_loggers_side_by_side_keep_their_own_times():
    text = "Time,J1_1 pressure (m),Time,J3_3 pressure (m)\n"
    text += "2026-03-16 00:00,49,2026-03-16 00:05,48\n2026-03-16 00:15,49.1,,\n"
    channels = by_element(read(text))
    assert [time.minute for time in channels["J1_1"].times.tolist()] == [0, 15]
    assert [time.minute for time in channels["J3_3"].times.tolist()] == [5]


@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Valid", 1, 0),
        ("Invalid", 0, 1),
        ("Quality", "Good", "Bad"),
        ("Flag", "", "E"),
        ("Flag", 0, 4),
        ("Status", 192, 0),
    ],
)
def test_a_validity_column_marks_readings(header, good, bad):
    channel = read(wide({"Site": ["J1_1"] * 3, "Pressure (m)": [49, 48, 47], header: [good, bad, good]})).channels[0]
    assert channel.flags.tolist() == [Flag.GOOD, Flag.MARKED_INVALID, Flag.GOOD]


def test_a_pumps_status_is_no_validity_flag():
    assert read(wide({"inlet flow (L/s)": [8, 8, 0], "inlet status": [1, 1, 0]})).channels[0].good.all()


def test_a_long_table_is_known_by_its_shape_in_any_language():
    rows = [f"{time};{site};49,5" for time in times(3) for site in ("J1_1", "J3_3")]
    assert sorted(by_element(read("\n".join(["Horodatage;Poste;Mesure", *rows])))) == ["J1_1", "J3_3"]


def test_a_unit_typed_beside_the_numbers_must_agree_with_the_header():
    assert read(wide({"J1_1 pressure": ["4.8 bar"]})).channels[0].unit == "bar"
    with pytest.raises(InputError, match="several units: bar, m"):
        read(wide({"J1_1 pressure (m)": ["4.8 bar"]}))


def test_a_meter_count_becomes_a_flow_and_its_reset_is_left_out():
    counts = (9_900 + 7.2 * np.arange(30)) % 10_000
    channel = read(wide({"inlet volume (m3)": counts.round(1)})).channels[0]
    np.testing.assert_allclose(channel.values[channel.good], 0.008)
    assert channel.good.sum() == 28
    assert str(channel.times[0]) == "2026-03-16T00:07:30"


def test_volumes_of_single_intervals_become_a_flow():
    flows = day()["inlet flow (L/s)"]
    np.testing.assert_allclose(read(wide({"inlet (L)": flows * 900})).channels[0].values, flows / 1000)


def test_an_infoworks_file_may_hold_two_channels_and_a_wrong_count():
    text = (
        "'text','Mill Lane'\n'ch',1,'Flow','l/s'\n'ch',2,'Pressure','m'\n'time',03/02/20,00:00,15,'min',3\n8,49\n9,48\n"
    )
    raw = parse_file(text.encode(), "a.sli")
    assert {c.name: c.values.tolist() for c in raw.channels} == {
        "Mill Lane flow (L/s)": [8, 9],
        "Mill Lane pressure (m)": [49, 48],
    }
    assert str(raw.channels[0].times[1]) == "2020-02-03T00:15:00"
    assert "3 values are declared, but 2 follow" in raw.notes[0]


def test_a_calibration_files_bad_lines_are_all_named():
    with pytest.raises(InputError, match=r"line 3: a line must(.|\n)*line 1: no ID(.|\n)*line 4: 'noon'"):
        read({"p.dat": "0 49\nJ1_1 1 49\nJ1_1 2 49 50\nJ1_1 noon 49\n"})


@pytest.mark.parametrize(
    ("data", "cause"),
    [(b"", "empty"), (b"Time,J1_1 pressure (m)\n", "no readings"), (b"\xd0\xcf\x11\xe0", "Save it as .xlsx"),
     (b"PK\x03\x04 torn", "damaged"), (b"PAR1 torn", "damaged"), (b"[JUNCTIONS]\nJ1 0", "EPANET model")],
)  # fmt: skip
def test_a_file_with_no_readings_says_what_it_is(data, cause):
    with pytest.raises(InputError, match=f"survey.csv: .*{cause}"):
        read(data)


def test_the_limits_leave_room_for_a_year_from_100_loggers_in_a_long_table():
    values = 366 * 288 * 100
    assert limits.ROWS.most > values
    assert limits.CELLS.most > 9 * values
    assert limits.FILE_BYTES.most > 80 * values


@pytest.mark.parametrize("limit", ["FILE_BYTES", "ROWS", "COLUMNS", "CELLS", "CHANNELS"])
def test_a_file_past_a_limit_is_refused(limit, monkeypatch):
    monkeypatch.setattr(limits, limit, limits.Limit(3, getattr(limits, limit).of))
    with pytest.raises(InputError, match=f"survey.csv: it has more than 3 {getattr(limits, limit).of}"):
        read(wide(day()))


def test_small_files_that_unpack_to_large_ones_are_refused_before_they_do(monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", limits.Limit(10**6, "bytes when unpacked"))
    with zipfile.ZipFile(workbook := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("xl/sharedStrings.xml", b" " * 2 * 10**6)
    with pytest.raises(InputError, match="when unpacked"):
        read(workbook.getvalue())
    pq.write_table(pa.table({"time": pa.nulls(limits.ROWS.most + 1, pa.int8())}), parquet := io.BytesIO())
    with pytest.raises(InputError, match="rows"):
        read(parquet.getvalue())


@pytest.mark.parametrize(
    "text",
    [
        "{0},49\n{1},48\n",
        ",Timestamp,J1_1 pressure (m)\n0,{0},49\n1,{1},48\n",
        "Date Time J1_1\n{0} 49\n{1} 48\n",
        "Timestamp,J1_1 pressure\ntime,m\n{0},49\n{1},48\n",
        "Date,Hour,Pressure (m)\n2026-03-16,0,49\n2026-03-16,1,48\n",
        "Time,Site,min_value,mean_value,max_value\n{0},J1_1,40,49,55\n{1},J1_1,40,48,55\n",
        "Time,Site ID,Site name,Channel,Value,Units\n{0},J1_1,High St,1,49,m\n{1},J1_1,High St,1,48,m\n",
        "Logger,J1_1\nStart,{0}\nEnd,{1}\nUnits,m\n\nTime,Min,Mean,Max\n{0},40,49,55\n{1},40,48,55\n",
    ],
)
def test_less_usual_exports_give_the_same_readings(text):
    (channel,) = read({"J1_1.csv": text.format(*times(2, 60))}).channels
    assert (channel.element, channel.times.tolist(), channel.values.tolist()) == ("J1_1", times(2, 60), [49, 48])
