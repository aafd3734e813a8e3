"""Ordinary exports that invite a wrong guess, each with its right reading."""

import gzip
from datetime import datetime, timedelta

import numpy as np
import pytest

from engine.errors import InputError
from engine.readings.matching import ChannelMatch
from engine.readings.model import Flag
from tests.builders.logged import by_element, day, read, times, wide

START = datetime(2026, 7, 14)
HOURS = times(24, 60, START)
TRUE = {"J1_1": (49.5 - np.arange(24) % 7 / 10).round(2), "J3_3": (48.9 - np.arange(24) % 5 / 10).round(2)}


def cells(row, hour, site="J1_1", names=None):
    """A row's template filled in. Besides the time t and value v it has a site, its number, and other times."""
    time, place = HOURS[hour], list(TRUE).index(site)
    value = TRUE[site][hour]
    return row.format(
        t=time,
        v=value,
        w=TRUE["J3_3"][hour],
        comma=str(value).replace(".", ","),
        site=names[place] if names else site,
        number=41 + place,
        row=2 * hour + place + 1,
        hour=hour,
        seconds=3600 * hour,
        utc=time - timedelta(hours=1),
        end=time + timedelta(hours=1),
        sent=START + timedelta(days=1, hours=6, seconds=2 * hour + place),
        late=time + timedelta(minutes=3 + hour % 9),
        own=time + timedelta(seconds=7 * place),
    )


def table(header, row, sites=("J1_1",), names=None, hours=range(24)):
    return "\n".join([header, *(cells(row, hour, site, names) for hour in hours for site in sites)]) + "\n"


def long_table(header, row, names=None):
    return table(header, row, TRUE, names)


def listed_as(*names, **fields):
    return [ChannelMatch(name=name, element=site, **fields) for name, site in zip(names, TRUE, strict=False)]


def assert_right(readings, sites=("J1_1",), within=0):
    channels = by_element(readings)
    assert [channel.element for channel in readings.channels] == list(sites)
    for site in sites:
        assert channels[site].quantity == "pressure"
        assert np.abs(channels[site].times - np.array(HOURS, "datetime64[s]")).astype(int).max() <= within
        np.testing.assert_allclose(channels[site].values, TRUE[site], rtol=1e-4)
        assert channels[site].good.all()


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Weekday,Time,J1_1 pressure (m)", "{t:%F},{t:%A},{t:%H:%M},{v}"),
        ("Date,Day,Time,J1_1 pressure (m)", "{t:%F},2,{t:%H:%M},{v}"),
        ("Uhrzeit;Messstelle;Druck (m);Datum", "{t:%H:%M};{site};{comma};{t:%d.%m.%Y}"),
        ("Data;Sito;Ora;Pressione (m)", "{t:%d/%m/%Y};{site};{t:%H.%M};{comma}"),
        ("Päivä,J1_1 pressure (m),Kello", "{t:%F},{v},{t:%H:%M:%S}"),
        ("Date,Site,Time,Pressure (m)", "{t:%F} 00:00:00,{site},1899-12-30 {t:%H:%M},{v}"),
        ("Date,Site,Hour,Pressure (m)", "{t:%F},{site},{hour},{v}"),
        ("Year,Month,Day,Hour,J1_1 pressure (m)", "2026,7,14,{hour},{v}"),
        ("Jahr;Monat;Tag;Uhrzeit;J1_1 Druck (m)", "2026;7;14;{t:%H:%M};{comma}"),
        ("Reading time,Site,Upload time,Pressure (m)", "{t},{site},{sent},{v}"),
        ("ReceivedAt,Site,Pressure (m),MeasuredAt", "{late},{site},{v},{t}"),
        ("Siirretty,Mitattu,J1_1 pressure (m)", "{sent},{t},{v}"),
        ("Timestamp,Vastaanotettu,J1_1 pressure (m)", "{t},{late},{v}"),
        ("Survey date,Timestamp,J1_1 pressure (m)", "2025-01-20,{t},{v}"),
        ("Date,Time,Upload date,Upload time,J1_1 pressure (m)", "{t:%F},{t:%T},{sent:%F},{sent:%T},{v}"),
        ("Time,J1_1 pressure (m),Time of max,Battery (V)", "{t},{v},{late},3.6"),
        ("From,To,J1_1 pressure (m)", "{t},{end},{v}"),
        ("Time (UTC),Local time,J1_1 pressure (m)", "{utc},{t},{v}"),
        ("Elapsed (s),Timestamp,J1_1 pressure (m)", "{seconds},{t},{v}"),
        ("Fecha,J1_1 pressure (m)", "{t:%d/%m/%Y %I:%M:%S} {t:%p},{v}"),
    ],
)
def test_the_time_of_a_reading_is_found_among_other_dates_and_times(header, row):
    text = table(header, row).replace(" AM", " a.\xa0m.").replace(" PM", " p.\xa0m.")
    assert_right(read(text))


def test_two_times_that_may_each_be_the_readings_are_a_question():
    text = table("Aika A,Aika B,J1_1 pressure (m)", "{late},{t},{v}")
    with pytest.raises(InputError, match=r"line 2: .*several time columns.*00:03:00.*--column 'Aika B=time'"):
        read(text)
    assert_right(read(text, columns={"aika b": "time"}))


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("UTC Time,{}", "{utc},{v}"),
        ("TimestampUTC,{}", "{utc},{v}"),
        ("utc_datetime,{}", "{utc},{v}"),
        ("Date/Time (GMT),{}", "{utc},{v}"),
        ("Datum (UTC),Uhrzeit,{}", "{utc:%F},{utc:%T},{v}"),
        ('"Date Time, GMT+02:00",{}', "{end},{v}"),
        ("Zeit [MESZ],{}", "{end},{v}"),
        ("Time,{}\nUTC,m", "{utc},{v}"),
        ("Time zone: UTC\nTime,{}", "{utc},{v}"),
        ("# All times are in UTC\nTime,{}", "{utc},{v}"),
        ("Zeitzone,Europe/Berlin\nTime,{}", "{end},{v}"),
        ("Time,tz_cd,{}", "{utc},UTC,{v}"),
        ("Time (GMT/BST),{}", "{t},{v}"),
        ("Time zone: (UTC+00:00) Dublin\nTime,{}", "{t},{v}"),
        ("Export time: 2026-08-01 10:00 UTC\nTime,{}", "{t},{v}"),
    ],
)
def test_a_time_zone_is_noticed_wherever_it_is_stated(header, row):
    assert_right(read(table(header.format("J1_1 pressure (m)"), row), timezone="Europe/London"))


@pytest.mark.parametrize(
    "header", ["Time (s)", "time_sec", "Elapsed seconds", "Zeit [s]", "Seconds", "Time", "name", ""]
)
@pytest.mark.parametrize("hours", [range(6, 23), range(24)], ids=["all like dates", "from 0"])
def test_elapsed_seconds_are_not_taken_for_a_spreadsheets_dates(header, hours):
    (channel,) = read(table(f"{header},J1_1 pressure (m)", "{seconds},{v}", hours=hours), start=START).channels
    assert channel.times.tolist() == [HOURS[hour] for hour in hours]


def test_a_time_that_cannot_be_read_is_shown_with_its_line():
    with pytest.raises(InputError, match="line 3: 'week 29, hour 0' under 'When' is not a date and time"):
        read(table("Export\nWhen;J1_1 pressure (m)", "week 29, hour {hour};{v}"))


@pytest.mark.parametrize("number", ["11.664,0", "1.166,40", "1.111.664", "11 664,5", "12.011,5"])
def test_a_grouped_number_is_no_date(number):
    readings = read(table("Zeit;J1_1 pressure (m);inlet flow (L/h)", "{t};{comma};" + number))
    true = float(number.replace(".", "").replace(" ", "").replace(",", "."))
    np.testing.assert_allclose(by_element(readings)["inlet"].values * 3.6e6, true)


@pytest.mark.parametrize("bad_hours", [6, 18])
@pytest.mark.parametrize(
    ("header", "good", "bad"),
    [
        ("Data Quality", "Good", "Bad"),
        ("Quality", "Good (192)", "Bad (24)"),
        ("OPCQuality", "192", "24"),
        ("StatusCode", "0x00000000", "0x80310000"),
        ("Pressure status", "OK", "Not OK"),
        ("Reading state", "No error", "Sensor fault"),
        ("Qualität", "gültig", "ungültig"),
        ("Calidad del dato", "Buena", "Mala"),
        ("Tila", "Good", "BadCommunicationError"),
        ("Koodi", "192", "0"),
        ("IsValid", "True", "False"),
        ("QC flag", "0", "1"),
        ("Flag", "", "*"),
        ("Quality", "Hyvä", "Epävarma"),
    ],
)
def test_readings_marked_bad_are_left_out_however_many_they_are(header, good, bad, bad_hours):
    marks = [bad if hour < bad_hours else good for hour in range(24)]
    (channel,) = read(wide({"Site": ["J1_1"] * 24, "Pressure (m)": TRUE["J1_1"], header: marks}, HOURS)).channels
    assert channel.good.tolist() == [mark == good for mark in marks]


def test_marks_of_unknown_meaning_are_a_question_unless_one_is_usual():
    def marked(bad_hours, **options):
        marks = ["7" if hour < bad_hours else "3" for hour in range(24)]
        return (
            read(wide({"J1_1 pressure (m)": TRUE["J1_1"], "Quality": marks}, HOURS), **options).channels[0].good.sum()
        )

    assert marked(2) == 22
    with pytest.raises(InputError, match=r"line 17: under 'Quality'.*--good-mark 7 .* or --good-mark 3"):
        marked(15)
    assert marked(15, good_marks=["3"]) == 9


@pytest.mark.parametrize(
    "header",
    [
        "J1_1 pressure (m),Quality,J3_3 pressure (m),Quality",
        "J1_1 pressure (m),J1_1 data quality,J3_3 pressure (m),J3_3 data quality",
        "J1_1 pressure (m),Q1 flag,J3_3 pressure (m),Q2 flag",
    ],
)
def test_each_channel_has_its_own_marks(header):
    channels = read(table(f"Time,{header}", "{t},{v},Good,{w},Bad")).channels
    assert [channel.good.sum() for channel in channels] == [24, 0]


@pytest.mark.parametrize(("header", "mark"), [("Battery status", "Bad"), ("Signal quality", "Poor"), ("Status", "Off")])
def test_the_state_of_equipment_marks_no_readings(header, mark):
    readings = read(table(f"Time,J1_1 pressure (m),{header}", "{t},{v}," + mark))
    assert_right(readings)
    assert f"'{header}' is set aside" in readings.warnings[0]


@pytest.mark.parametrize(
    ("header", "row", "names"),
    [
        ("VarName;TimeString;VarValue;Validity;Time_ms", "{site};{t:%d.%m.%Y %T};{comma};1;46217{seconds:06}", None),
        ("DateTime,TagName,Value,vValue,Quality,QualityDetail,wwRowCount", "{t},{site},{v},{v},0,192,{row}", None),
        (";Date,Time,Millitm,Tagname,Value,Status,Marker", "{t:%F},{t:%T},{row},{site},{v},,", None),
        ("tagid,tagpath,floatvalue,dataintegrity,t_stamp", "{number},{site},{v},192,{t}", None),
        ("result,table,_time,_value,_field,sensor_id", ",{number},{t},{v},pressure,{site}", None),
        (
            "id,sensor_id,description,lat,lon,timestamp,value",
            "{row},{site},Main {number},51.{number},0.1,{t},{v}",
            None,
        ),
        ("Anturi;Aika;Arvo;Rivi;Kuvaus", "{site};{t};{comma};{row};paine", None),
        ("Kohde,Time,Pressure (m)", "{site},{own},{v}", None),
        ("Logger ID,Model node,Time,Measured pressure (m)", "L{number},{site},{t},{v}", ("L41", "L42")),
        ("DMA,Date,Time,Pressure", "{number},{t:%d/%m/%Y},{t:%H:%M},{v}", ("41", "42")),
        ("Time,Alue,Pressure", "{t},{number},{v}", ("41", "42")),
        ("Site ID,Site name,Time,Value", "{number},Road {number},{t},{v}", ("41", "42")),
        ("Tag,Description,Time,Value", "PT{number},Road {number},{t},{v}", ("Road 41", "Road 42")),
    ],
)
def test_a_long_table_is_read_among_its_spare_columns(header, row, names):
    matches = listed_as(*names or TRUE, quantity="pressure", unit="m")
    assert_right(read(long_table(header, row), matches=matches), TRUE, within=7)


def test_two_columns_that_may_each_hold_the_readings_are_a_question():
    text = long_table("Time,Site,Raaka,Korjattu", "{t},{site},{w}1,{v}")
    with pytest.raises(InputError, match=r"several columns may hold the readings.*--column Korjattu=value"):
        read(text)
    assert_right(read(text, columns={"Korjattu": "value"}), TRUE)


NAMES = ["Hunters Bar", "Rue Saint Max", "Signal Lane", "Mill Head", "Sea Level", "Hill Foot", "Low Flow"]


@pytest.mark.parametrize(
    "name", [*NAMES, "Reading", "Ho Chi Min", "Battery Road", "Temple Bar (north)", "Works Meter", "ZONE_L", "Status"]
)
@pytest.mark.parametrize("value", ["Pressure (m)", "Value (m)", "Value"])
def test_a_word_in_a_sites_name_is_no_unit_quantity_or_statistic(name, value):
    names = name, "Ash Grove"
    text = long_table(f"Time,Site,{value}", "{t},{site},{v}", names)
    assert_right(read(text, matches=listed_as(*names, quantity="pressure")), TRUE)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("header", ["{}", "{} (m)", "{} pressure (m)"])
def test_nor_is_it_in_a_header_that_the_channel_table_lists(name, header):
    text = table(f"Time,{header.format(name)},J3_3 pressure (m)", "{t},{v},{w}")
    assert_right(read(text, matches=listed_as(name, quantity="pressure")), TRUE)


def test_rows_of_extremes_beside_their_means_are_passed_over_with_a_word():
    rows = "{t},J1_1.Pressure.Avg,{v}\n{t},J1_1.Pressure.Max,55"
    readings = read(table("Time,Tag,Value (m)", rows))
    assert_right(readings)
    assert "passed over: 'J1_1 max pressure (m)'" in readings.warnings[0]


@pytest.mark.parametrize(
    "heading",
    [
        "Site: {}\nTime,Pressure (m)",
        "Logger,{}\nSerial,12345\nStart,2026-07-14 00:00\n\nTime,Pressure (m)",
        "Mittauspiste: {}\nTime,Pressure (m)",
        "Hydrant logger {}\nTime,Pressure (m)",
        "{}\nTime,Pressure (m)",
    ],
)
def test_loggers_stacked_in_one_file_each_get_their_own_readings(heading):
    assert_right(read("\n".join(table(heading.format(site), "{t},{v}", [site]) for site in TRUE)), TRUE)


def test_a_stacked_logger_needs_no_second_header_and_may_have_another_unit():
    first = table("Site: J1_1\nUnits: m\nTime,Pressure", "{t},{v}")
    second = "".join(f"{time},{value * 9.80665:.3f}\n" for time, value in zip(HOURS, TRUE["J3_3"], strict=True))
    assert_right(read(f"{first}Site: J3_3\nUnits: kPa\n{second}"), TRUE)


def test_the_pages_of_one_loggers_report_stay_together():
    pages = [
        table(f"Page {page + 1}\nTime,Pressure (m)", "{t},{v}", hours=range(12 * page, 12 * page + 12))
        for page in (0, 1)
    ]
    assert_right(read({"J1_1.csv": "".join(pages)}))


@pytest.mark.parametrize(
    ("unit", "size"),
    [("kg/cm2", 10), ("кгс/см²", 10), ("N/mm2", 101.9716), ("lb/sq in", 0.70307), ("inH2O", 0.0254), ("mmHg", 0.013595),
     ("bar(g)", 10.19716),
     ("hPa", 0.0101972), ("atm", 10.33227), ("m.c.a.", 1), ("m³/j", 1 / 86400), ("l/seg", 1e-3), ("m3 h-1", 1 / 3600),
     ("m3/15min", 1 / 900), ("1000 m3/d", 1 / 86.4), ("gph", 1.051503e-6), ("Imp gal/min", 7.57682e-5),
     ("cu ft/min", 4.719474e-4), ("л/с", 1e-3)],
)  # fmt: skip
def test_a_unit_is_a_force_over_an_area_or_a_volume_over_a_time(unit, size):
    header = "inlet flow" if size in (1 / 86400, 1e-3, 1 / 3600, 1 / 900, 1 / 86.4) or size < 5e-4 else "J1_1 pressure"
    assert read(wide({f"{header} ({unit})": [2]})).channels[0].values[0] == pytest.approx(2 * size, rel=1e-5)


@pytest.mark.parametrize("header", ["J1_1 pressure (psia)", "J1_1 pressure (kg/m3)", "inlet flow (m/s)"])
def test_an_absolute_pressure_or_another_dimension_is_refused(header):
    with pytest.raises(InputError, match="is not a unit of"):
        read(wide({header: [2]}))


@pytest.mark.parametrize(
    ("minutes", "covered"),
    [
        ([15] * 48 + [60] * 12, None),
        ([60] * 4 + [5] * 60 + [30] * 2, None),
        ([15] * 9 + [60] + [15] * 9, None),
        ([15] * 9 + [60] + [15] * 9, [15] * 19),
        ([12, 17, 14, 21, 9, 16, 13, 19, 11, 22], None),
    ],
    ids=["slower", "faster", "a gap that is made up", "a gap that is lost", "uneven"],
)
def test_a_volume_is_divided_by_its_own_interval(minutes, covered):
    minutes[0] = minutes[1]
    stamps = [START + timedelta(minutes=int(elapsed)) for elapsed in np.cumsum(minutes)]
    flows = 8 + np.sin(np.arange(len(minutes)))
    (channel,) = read(wide({"inlet volume (L)": flows * 60 * (covered or minutes)}, stamps)).channels
    np.testing.assert_allclose(channel.values, flows / 1000)


def test_a_meters_count_outlasts_a_change_of_interval():
    seconds = np.cumsum([900] * 90 + [3600] * 10)
    stamps = [START + timedelta(seconds=int(elapsed)) for elapsed in seconds]
    assert read(wide({"inlet (m3)": 5000 + 0.008 * seconds}, stamps)).channels[0].values == pytest.approx([0.008] * 99)


@pytest.mark.parametrize(
    ("shift", "shared", "is_moved"), [(6, 0, True), (-4, 0, True), (0.1, 0, False), (-4, -3.8, False)]
)
def test_a_logger_that_is_lifted_and_put_on_another_hydrant_is_left_out_there(shift, shared, is_moved):
    columns, elsewhere = day(192), slice(130, 160)
    for header in ("J3_0 pressure (m)", "J3_3 pressure (m)"):
        columns[header][120:] += shared
    columns["J1_1 pressure (m)"][elsewhere] += shift
    columns["J1_1 pressure (m)"][124:130] = columns["J1_1 pressure (m)"][160:] = 0.1
    channel = read(wide(columns)).channels[0]
    assert channel.good[:124].all()
    assert set(channel.flags[elsewhere]) == {Flag.MOVED if is_moved else Flag.GOOD}


def two_meters(first, second, minutes_apart=0, reverse=False, **options):
    flow, later = day()["inlet flow (L/s)"], times(96, start=START + timedelta(minutes=minutes_apart))
    files = {
        "a.csv": wide({"A (L/s)": first * flow}, times(96, start=START)),
        "b.csv": wide({"B (L/s)": second * flow}, later),
    }
    matches = [ChannelMatch(name="A", element="inlet"), ChannelMatch(name="B", element="inlet", reverse=reverse)]
    readings = read(files, matches=matches, **options)
    assert any("'A (L/s)', 'B (L/s)' are matched to inlet" in warning for warning in readings.warnings)
    return np.mean([channel.values[channel.good].mean() for channel in readings.channels]) / flow.mean() * 1000


def test_two_meters_on_one_link_are_added_or_averaged_only_where_that_is_evident():
    duty = np.arange(96) < 40
    assert two_meters(1, 0, reverse=True) == pytest.approx(1)
    assert two_meters(1, 0, minutes_apart=5, reverse=True) == pytest.approx(1)
    assert two_meters(duty, ~duty) == pytest.approx(1)
    assert two_meters(1.02, 0.98) == pytest.approx(1)
    for shares in ((0.7, 0.3), (0.51, 0.49)):
        with pytest.raises(InputError, match=r"may or may not add up.*--shared-link add"):
            two_meters(*shares)
    assert two_meters(0.7, 0.3, shared_link="add") == pytest.approx(1)


def test_a_gz_is_read_as_the_file_in_it():
    packed = gzip.compress(table("Time,Pressure (m)", "{t},{v}").encode())
    assert_right(read({"J1_1.csv.gz": packed}))
    with pytest.raises(InputError, match=r"J1_1\.csv\.gz: it is a damaged or incomplete"):
        read({"J1_1.csv.gz": packed[:-20]})


@pytest.mark.parametrize(("header", "row"), [("DMA,Time,{}", "{site},{t},{v}"), ("Hydrant: SITE\nTime,{}", "{t},{v}")])
def test_one_site_under_a_less_usual_heading_serves_unless_the_files_name_does(header, row):
    def export(site, name):
        return table(header.format("Pressure (m)").replace("SITE", name), row, [site], [name, name])

    assert_right(read({f"{site}.csv": export(site, "North") for site in TRUE}), TRUE)
    assert_right(read({f"export ({n}).csv": export(site, site) for n, site in enumerate(TRUE)}), TRUE)


def test_a_line_under_the_table_does_not_part_a_date_from_its_time():
    assert_right(read(table("Date,Time,J1_1 pressure (m)", "{t:%F},{t:%T},{v}") + "(24 rows affected)\n"))


def test_first_rows_whose_times_cannot_be_read_do_not_pass_for_a_title():
    text = (
        table("Aikaleima,J1_1 pressure (m)", "{t},{v}").replace(" 00:00:00", " keskiyö").replace(" 01:00:00", " yksi")
    )
    with pytest.raises(InputError, match="lines 2, 3: '2026-07-14 keskiyö' is not a date"):
        read(text)


def test_marks_that_are_not_understood_give_way_to_a_column_that_is():
    columns = {"J1_1 pressure (m)": [49, 48, 47, 46], "Quality": [0, 1, 1, 1], "OPCQuality": [192, 24, 24, 24]}
    assert read(wide(columns)).channels[0].good.tolist() == [True, False, False, False]


@pytest.mark.parametrize("name", ["Mill Head", "Hunters Bar", "Signal Lane", "Rue Saint Max"])
def test_nor_is_a_word_in_a_files_name_or_a_line_above_its_table(name):
    text = table("Time,Pressure (m)", "{t},{v}")
    for files in ({f"{name}.csv": text}, f"Site: {name}\n{text}"):
        assert_right(read(files, matches=listed_as(name)))
