import re
from datetime import datetime

import numpy as np
import pytest

import engine
from engine.errors import InputError
from engine.messages import in_units
from engine.network.inp import parse_network
from engine.readings.channel_table import is_channel_table
from engine.readings.matching import ChannelMatch
from engine.readings.read import read_readings
from engine.units import Units
from engine.zones.windows import latest_days
from tests.builders.logged import by_element, day, read, wide, zone
from tests.networks import Builder, grid


def bare(columns, factor=1.0, shift=0.0):
    """As the BattLeDIM files are: IDs alone, semicolons and decimal commas."""
    named = {header.split()[0]: (values * factor + shift).round(2) for header, values in columns.items()}
    return wide(named).replace(",", ";").replace(".", ",")


def pressures():
    return {header: values for header, values in day().items() if "pressure" in header}


def flows():
    return {"inlet": day()["inlet flow (L/s)"]}


def with_table(tmp_path, readings, table, network=None):
    (tmp_path / "survey.csv").write_text(readings)
    (tmp_path / "channels.csv").write_text(table)
    return read_readings([tmp_path / "survey.csv"], network or zone(), tmp_path / "channels.csv")


def test_an_unknown_id_gives_one_message_with_the_nearest_ids():
    with pytest.raises(InputError) as refusal:
        read(wide({"J1_1 pressure (m)": [49], "J3_33 pressure (m)": [49]}))
    (fault,) = refusal.value.faults
    assert str(fault).startswith("survey.csv, channel 'J3_33 pressure (m)': the model has no node 'J3_33'.")
    assert "nearest IDs are J3_3" in fault.cause


def test_a_flow_at_a_node_is_explained():
    with pytest.raises(InputError, match="'J1_1' is a node, but a flow is logged at a link"):
        read(wide({"J1_1 flow (L/s)": [8]}))


def test_bare_ids_get_their_quantity_and_unit_from_the_model_and_say_so():
    files = {"2018_SCADA_Pressures.csv": bare(pressures()), "2018_SCADA_Flows.csv": bare(flows(), 3.6)}
    readings = read(files | {"2018_SCADA_Demands.csv": bare(pressures(), 20)})
    assert [(c.quantity, c.unit) for c in readings.channels] == [("pressure", "m")] * 3 + [("flow", "m3/h")]
    assert any("Flows.csv: taken as flow in m3/h" in warning for warning in readings.warnings)


@pytest.mark.parametrize(
    ("factor", "shift", "quantity", "unit"),
    [
        (1, 10, "head", "m"),
        (1 / 10.197, 0, "pressure", "bar"),
        (1.4223, 0, "pressure", "psi"),
        (9.807, 0, "pressure", "kPa"),
    ],
)
def test_the_pressure_unit_is_inferred(factor, shift, quantity, unit):
    assert {(c.quantity, c.unit) for c in read(bare(pressures(), factor, shift)).channels} == {(quantity, unit)}


def test_values_that_fit_no_unit_need_the_option():
    with pytest.raises(InputError, match="--flow-unit"):
        read(bare(flows(), 1.9))
    assert read(bare(flows(), 1.9), flow_unit="lps").channels[0].unit == "L/s"


def test_an_id_of_both_a_node_and_a_link_needs_its_quantity():
    network = Builder().reservoir("R").junction("10", 10, 8).pipe("10", "R", "10").network()
    with pytest.raises(InputError, match=r"both a node and a link.*--quantity"):
        read(wide({"10": [49]}), network)
    assert read(wide({"10": [8]}), network, quantity="flow").channels[0].quantity == "flow"
    readings = read({"pressures.csv": wide({"10": [49]}), "flows.csv": wide({"10": [8]})}, network)
    assert [channel.quantity for channel in readings.channels] == ["pressure", "flow"]


def test_a_tanks_bare_id_is_its_level():
    network = Builder().tank("T", 40, 3).junction("J", 0, 1).pipe("P", "T", "J").network()
    channel = read(wide({"T": [3.1, 3.0]}), network).channels[0]
    assert (channel.quantity, channel.unit) == ("level", "m")


def test_the_channel_table_maps_the_users_own_names(tmp_path):
    readings = with_table(
        tmp_path,
        wide({"Mill Lane": [4.8], "Works meter": [-28.8], "Spare": [1], "Unlisted": [2]}),
        "Channel;Model ID;Quantity;Unit;Sensor elevation (m);Reverse\n"
        "mill lane;J1_1;Pressure;bar;10,5;\nWorks meter;inlet;flow;m³/h;;yes\nSpare;-;;;;\n",
    )
    logger, meter = readings.channels
    assert (logger.element, logger.sensor_elevation) == ("J1_1", 10.5)
    np.testing.assert_allclose([logger.values[0], meter.values[0]], [48.9464, 0.008], rtol=1e-5)
    assert "'Unlisted'" in readings.warnings[0]


def test_a_sensor_elevation_with_no_unit_is_in_the_models(tmp_path):
    network = Builder("GPM").reservoir("R", 200).junction("J", 100, 8).pipe("P", "R", "J", diameter=8).network()
    readings = with_table(tmp_path, wide({"A": [43]}), "name,id,quantity,unit,elevation\nA,J,pressure,psi,100", network)
    assert readings.channels[0].sensor_elevation == pytest.approx(30.48)


def test_a_channel_tables_faults_are_all_reported(tmp_path):
    with pytest.raises(InputError, match=r"line 4: the sensor(.|\n)*line 2: 'speed'(.|\n)*line 3: 'L/s'"):
        with_table(
            tmp_path, "", "name,id,quantity,unit,elevation\nA,J1_1,speed,m,\nB,J1_1,head,L/s,\nC,J1_1,head,m,high"
        )
    with pytest.raises(InputError, match=r"channel table.*no node 'J7_7'"):
        with_table(tmp_path, wide({"A": [49], "J1_1": [49]}), "name,id,quantity,unit\nA,J7_7,pressure,m")


def test_a_remembered_match_serves_the_same_logger_in_another_unit():
    known = [ChannelMatch(name="Mill Lane pressure (m)", element="J1_1", quantity="pressure", unit="m")]
    channel = by_element(read(wide({"Mill Lane pressure (bar)": [4.8]}), matches=known))["J1_1"]
    assert channel.values[0] == pytest.approx(48.946, abs=1e-3)


def test_only_a_row_with_the_headers_own_name_overrides_it():
    row = ChannelMatch(name="Mill Lane", element="J1_1", quantity="pressure", unit="m")
    readings = read(wide({"Mill Lane head (m)": [59]}), matches=[row])
    assert readings.channels[0].quantity == "head"
    assert "although its match says pressure (m)" in readings.warnings[0]
    readings = read(wide({"Mill Lane head (m)": [49]}), matches=[row.changed(name="Mill Lane head (m)")])
    assert readings.channels[0].quantity == "pressure"
    assert "although the file says head (m)" in readings.warnings[0]


def test_two_customers_at_one_junction_stay_apart_though_logged_at_different_minutes(tmp_path):
    rows = [f"2026-03-02 {hour:02}:00,2,\n2026-03-02 {hour:02}:07,,3\n" for hour in range(12)]
    table = "name,id,quantity,unit\nBrewery,J2_2,demand,L/s\nLaundry,J2_2,demand,L/s\n"
    channels = with_table(tmp_path, "time,Brewery,Laundry\n" + "".join(rows), table).channels
    assert [set(channel.values[channel.good]) for channel in channels] == [{0.002}, {0.003}]


def test_a_demand_is_a_flow_at_a_junction_that_may_stand_still_or_jump(tmp_path):
    drawn = np.where(np.arange(96) == 40, 36.0, 3.6)
    readings = read(wide(day() | {"J2_2 demand (m3/h)": drawn, "Zone demand (L/s)": drawn}))
    demand = readings.channels[-1]
    assert (demand.element, demand.quantity) == ("J2_2", "demand")
    assert demand.values[demand.good] == pytest.approx(drawn / 3600)
    assert any("passed over: 'Zone demand (L/s)'" in warning for warning in readings.warnings)

    table = "name,id,quantity,unit,reverse\nBrewery,J2_2,demand,L/s,yes\nZone demand,inlet,,,\n"
    imported, inflow = with_table(tmp_path, wide({"Brewery": [2], "Zone demand (L/s)": [8]}), table).channels
    assert (imported.quantity, imported.values[0], inflow.quantity) == ("demand", -0.002, "flow")


def moved_at_noon():
    """One logger at J1_1, on the bench from 11:00, and from noon 3 m higher up at J3_3."""
    values = np.r_[day()["J1_1 pressure (m)"][:44], [0.02] * 4, day()["J3_3 pressure (m)"][48:] - 3]
    return wide({"Rover pressure (m)": values.round(2)})


@pytest.mark.parametrize(
    "table",
    [
        "name,id,elevation,from,until\nRover,J3_3,13,2026-03-16 12:00,\nRover,j1_1,,,2026-03-16 11:00\n",
        "name,id,elevation,from\nRover,J1_1,,\nRover,-,,16/03/2026 11:00\nRover,J3_3,13,16/03/2026 12:00\n",
        "name,x,y,elevation,deployed,lifted\nRover,203,198,,1 Mar 2026,16 Mar 2026 11:00\n"
        "Rover,600,600,13,16 Mar 2026 12:00,\n",
    ],
)
def test_a_moved_logger_gives_each_site_only_the_readings_that_were_logged_there(tmp_path, table):
    readings = with_table(tmp_path, moved_at_noon(), table)
    before, after = readings.channels
    assert (before.element, len(before.times), before.sensor_elevation, before.is_lifted) == ("J1_1", 44, None, True)
    assert (after.element, str(after.times[0]), after.sensor_elevation) == ("J3_3", "2026-03-16T12:00:00", 13)
    assert (before.good.all(), after.good.all(), readings.warnings) == (True, True, ())
    assert after.name == "Rover pressure (m) at J3_3"


def test_the_default_survey_follows_loggers_that_have_moved_twice():
    moves = [engine.Move(time=datetime(2026, 3, at), element=node) for at, node in ((19, "J2_2"), (22, "J3_3"))]
    match = engine.ChannelMatch(name="Rover", element="J1_1", moves=moves)
    readings = read(wide({"Rover pressure (m)": day(96 * 10)["J1_1 pressure (m)"]}), matches=[match])
    assert latest_days(readings, None).end == datetime(2026, 3, 26)
    with pytest.raises(ValueError, match="after the one before"):
        match.changed(moves=moves[::-1])


@pytest.mark.parametrize(
    ("rows", "words"),
    [
        ("Rover,J1_1,,2026-03-17\nRover,J3_3,2026-03-16,", "line 3: 'Rover' is at two sites at once"),
        ("Rover,J1_1,,\nRover,J3_3,03/04/2026,", "day first or month first"),
        ("Rover,J1_1,,\nRover,J3_3,31/02/2026,", "not all real dates"),
        ("Rover,J1_1,,\nRover,J3_3,soon,", "line 3: a site's date cannot be read"),
        ("Rover,J1_1,2026-03-17,2026-03-16", "line 2: a site must end after it starts"),
        ("Rover,J1_1,,\nRover,J9_9,2026-03-16 12:00,", "from 2026-03-16 12:00, the model has no node 'J9_9'"),
    ],
)
def test_sites_that_cannot_be_right_are_refused(tmp_path, rows, words):
    with pytest.raises(InputError, match=words):
        with_table(tmp_path, moved_at_noon(), f"name,id,from,until\n{rows}\n")


def test_coordinates_give_the_nearest_node_or_link_and_an_inlet_counts_into_the_zone(tmp_path):
    network = parse_network(re.sub(r"(inlet\s+)R1(\s+)J0_0", r"\1J0_0\2R1", grid(daily=True).text()))
    readings = wide(dict(zip(("Near", "Far", "Between", "Works"), day().values(), strict=True)))
    table = "name,x,y,quantity,unit\nNear,204,199,pressure,m\nFar,680,0,pressure,m\nBetween,600,501,pressure,m\n"
    found = with_table(tmp_path, readings, table + "Works,1,0,flow,L/s\n", network)
    assert [channel.element for channel in found.channels] == ["J1_1", "J3_0", "J3_3", "inlet"]
    assert (found.channels[-1].values < 0).all()  # the link is drawn towards the reservoir
    assert found.warnings == (
        "Placed at J3_0 by its coordinates, 80 m away: 'Far'.",
        "Placed at J3_3 by its coordinates, 99 m away, but J3_2 is as near: 'Between'.",
    )
    assert "260 ft away" in in_units(found.warnings[0], Units(length="ft"))
    with pytest.raises(InputError, match=r"'Works'.*no link lies within 1 km"):
        with_table(tmp_path, readings, table + "Works,433000,279000,flow,L/s\n", network)


@pytest.mark.parametrize(
    ("text", "is_table"),
    [
        ("name,id,from,elevation\nRover,J1_1,2026-03-16 12:00,31\n", True),
        ("Timestamp,Site,Node,Value\n2026-03-16 12:00,Rover,J1_1,31\n", False),
        ("Site,Node\nRover,J1_1\n2026-03-16 12:00,31\n", False),
        ("\0\0\0", False),
    ],
)
def test_a_dropped_channel_table_is_told_from_readings(text, is_table):
    assert is_channel_table(text.encode(), "dropped.csv") == is_table
