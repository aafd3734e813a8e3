import io
from datetime import UTC, datetime
from zoneinfo import ZoneInfo

import numpy as np
import openpyxl
import pytest

from engine.errors import InputError
from engine.readings.model import Flag
from tests.builders.logged import read, times, wide
from tests.networks import grid

LONDON = ZoneInfo("Europe/London")


def logged_at(stamps, **options):
    return read(wide({"J1_1 pressure (m)": 49 + np.arange(len(stamps)) / 100}, stamps), **options)


def times_read(stamps, **options):
    return logged_at(stamps, **options).channels[0].times.tolist()


@pytest.mark.parametrize(
    "stamp",
    ["2026-03-14T15:30:00", "14/3/26 15:30", "3/14/2026 3:30 PM", "14.03.2026 15.30", "Sat 14 March 2026 15:30",
     "14-MAR-26 03.30.00 PM", "20260314153000", "20260314T1530", "46095.64583", "2026年3月14日 15:30",
     "14 März 2026 15:30", "2026-03-14 15:29:59.999", "2026-03-14T15:30:00+01:00", "1773502200",
     "14/03/2026 03:30:00 p. m.", "2026/3/14 下午 03:30:00", "2026. 3. 14. 오후 3:30:00", "14/3/2026 3:30 μ.μ.",
     "14. 3. 2026 15:30", "sábado 14 de marzo de 2026 15:30", "sam. 14 mars 2026 à 15h30", "14.03.2026 15:30 Uhr",
     "Sat Mar 14 15:30:00 2026", "14MAR2026:15:30:00", "2026-03-14-15.30.00.000000", "15:30 14/03/2026",
     "2026年3月14日 15時30分", "14 марта 2026 г. 15:30", "14 marca 2026 15:30", "14/03/2569 15:30"],
)  # fmt: skip
def test_a_time_is_read_however_it_is_spelled(stamp):
    assert times_read([stamp]) == [datetime(2026, 3, 14, 15, 30)]


def test_one_date_past_the_twelfth_settles_the_order_of_all():
    assert times_read(["04/03/2026 10:00", "04/13/2026 10:00"])[0] == datetime(2026, 4, 3, 10)
    assert times_read(["04/03/2026 10:00", "13/04/2026 10:00"])[0] == datetime(2026, 3, 4, 10)


def test_days_that_follow_one_another_settle_the_order_and_say_so():
    readings = logged_at(["03/04/2026 23:45", "03/05/2026 00:00"])
    assert readings.span[0] == datetime(2026, 3, 4, 23, 45)
    assert "month first" in readings.warnings[0]


def test_a_date_that_reads_two_ways_is_asked_about():
    stamps = ["03/04/2026 10:00", "03/04/2026 10:15"]
    with pytest.raises(InputError, match=r"line 2.*--date-order dmy for 3 April 2026 or --date-order mdy for 4 March"):
        logged_at(stamps)
    assert times_read(stamps, date_order="mdy")[0] == datetime(2026, 3, 4, 10)


def test_dates_in_both_orders_are_refused():
    with pytest.raises(InputError, match="line 4: '03/15/2026 10:00' is not a date"):
        logged_at(["13/03/2026 10:00", "14/03/2026 10:00", "03/15/2026 10:00"])


def test_dates_that_a_spreadsheet_half_converted_are_refused():
    book = openpyxl.Workbook()
    for row in (["Time", "J1_1 pressure (m)"], [datetime(2026, 12, 3, 23), 49], ["13/03/2026 00:00", 49]):
        book.active.append(row)
    book.save(file := io.BytesIO())
    with pytest.raises(InputError, match="day and month swapped"):
        read({"survey.xlsx": file.getvalue()})


def test_a_date_written_once_holds_until_the_next():
    text = "Date,Time,J1_1 pressure (m)\n14/03/2026,23:45,49\n,24:00,49.1\n15/03/2026,00:15,49.2\n,00:30,49.3\n"
    assert read(text).channels[0].times.tolist() == times(4, start=datetime(2026, 3, 14, 23, 45))


def test_loggers_on_utc_are_brought_to_the_zones_clock_across_a_change():
    stamps = ["2026-03-29 00:30", "2026-03-29 01:00"]
    local = times_read(stamps, file_timezone="UTC", timezone="Europe/London")
    assert local == [datetime(2026, 3, 29, 0, 30), datetime(2026, 3, 29, 2)]


def test_utc_with_no_zone_given_is_pointed_out():
    assert "UTC" in logged_at(["2026-07-01T10:00:00Z"]).warnings[0]
    assert "UTC+5.5" in logged_at(["2026-07-01T10:00:00+05:30"]).warnings[0]


@pytest.mark.parametrize("spelling", ["%Y-%m-%d %H:%M", "%Y-%m-%dT%H:%M%z"])
def test_the_hour_that_repeats_in_autumn_is_used_once(spelling):
    moments = times(16, start=datetime(2026, 10, 24, 23, tzinfo=UTC))
    readings = logged_at([f"{moment.astimezone(LONDON):{spelling}}" for moment in moments])
    channel = readings.channels[0]
    assert channel.times.tolist() == times(12, start=datetime(2026, 10, 25))
    assert channel.values[4:9].tolist() == [49.04, 49.05, 49.06, 49.07, 49.12]
    assert channel.good.all()
    assert "clocks went back on 2026-10-25" in readings.warnings[-1]


@pytest.mark.parametrize("start", [datetime(2026, 10, 24, 20, tzinfo=UTC), datetime(2026, 3, 28, 20, tzinfo=UTC)])
def test_a_clock_change_puts_no_false_flow_into_a_meter_count(start):
    stamps = [f"{moment.astimezone(LONDON):%Y-%m-%d %H:%M}" for moment in times(40, start=start)]
    channel = read(wide({"inlet flow (m3)": 5000 + 7.2 * np.arange(40)}, stamps)).channels[0]
    np.testing.assert_allclose(channel.values, 0.008)


def test_rows_that_disagree_are_left_out_and_a_later_file_replaces_an_earlier():
    readings = logged_at(["2026-03-16 10:00", "2026-03-16 10:15", "2026-03-16 10:15"])
    assert readings.channels[0].flags.tolist() == [Flag.GOOD, Flag.CONFLICT]
    assert "2026-03-16 10:15" in readings.warnings[0]
    readings = read({"a.csv": wide({"J1_1 pressure (m)": [49, 48]}), "b.csv": wide({"J1_1 pressure (m)": [49.5]})})
    assert readings.channels[0].values.tolist() == [49.5, 48]
    assert "later file" in readings.warnings[0]


def test_a_calibration_file_counts_from_the_models_start_on_a_monday():
    network = grid().time("START CLOCKTIME", "6 AM").network()
    first, second = read({"pressure.dat": "J1_1 0 49\n 25:30 49.5\n"}, network).channels[0].times.tolist()
    assert (first.weekday(), first.hour) == (0, 6)
    assert (second - first).total_seconds() == 25.5 * 3600


def test_elapsed_time_needs_its_unit():
    rows = "".join(f"{3600 * hour},49\n" for hour in range(24))
    channel = read("Time (s),J1_1 pressure (m)\n" + rows, start=datetime(2026, 3, 16)).channels[0]
    assert channel.times.tolist() == times(24, 60)
    with pytest.raises(InputError, match=r"line 2: '0' under 'Time' is no date.*give their unit"):
        read("Time,J1_1 pressure (m)\n0,49\n1,49\n2,49\n")
