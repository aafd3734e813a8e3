import io
from datetime import date

import numpy as np
import openpyxl
import pytest
import shapely
from geopandas import GeoDataFrame

from engine.errors import InputError
from engine.network.edits import Join, corrected
from engine.network.geometry import link_lines
from engine.network.layers import (
    check_role,
    field_account,
    guess_fields,
    joined,
    read_layer,
    suggest_join,
    suggest_role,
)
from engine.network.layers.attributes import year_of
from tests.networks import Builder, grid, line


def points(*xy, **columns):
    return GeoDataFrame(columns, geometry=shapely.points(xy))


def mains_of(network, **columns):
    """Drawn 3 m off the model's pipes."""
    return GeoDataFrame(columns, geometry=shapely.transform(link_lines(network), lambda xy: xy + 3))


def test_columns_are_recognised_by_what_they_hold_and_joined_by_id():
    network = line().network()
    columns = {"ref": ["p1", "P2 ", "P3"], "MAT": ["CI", None, "PVC"], "edit_date": ["2021-01-05"] * 3}
    frame = mains_of(network, **columns, LAID=["01/05/1962", "9999", "1988"], street=["High", "Mill", "Kiln"])
    join = suggest_join(network, frame, "mains")
    assert (join.id_column, join.material_column, join.year_column) == ("ref", "MAT", "LAID")
    links = corrected(network, [joined(network, frame, "mains", join)]).links
    assert links.material == ("CI", "", "PVC")
    assert links.install_year == pytest.approx([1962, np.nan, 1988], nan_ok=True)


def test_an_address_is_not_taken_for_a_material():
    network = line().network()
    frame = mains_of(network, NAME=["High St", "Mill St", "St Mary's Road"], STATE=["AZ"] * 3)
    assert suggest_join(network, frame, "mains").material_column is None


def test_serial_numbers_are_not_taken_for_the_ids_of_numbered_pipes():
    builder = Builder().reservoir("0", at=(0, 0))
    for n in range(1, 5):
        builder.junction(n, at=(100 * n, 0)).pipe(n, n - 1, n)
    network = builder.network()
    frame = mains_of(network, OBJECTID=[4, 3, 2, 1], model=[1.0, 2.0, 3.0, np.nan])
    assert suggest_join(network, frame, "mains").id_column == "model"
    assert suggest_join(network, frame.drop(columns="model"), "mains").id_column is None


def test_by_position_a_pipe_takes_the_main_that_it_runs_along():
    network = grid(3, 3).network()
    streets = [shapely.LineString([(0, 203), (400, 203)]), shapely.LineString([(197, 0), (197, 400)])]
    frame = GeoDataFrame({"material": ["AC", "PE"], "age": [50, 10]}, geometry=streets)
    records = joined(network, frame, "mains", suggest_join(network, frame, "mains"))
    assert records.material == {"H0_1": "AC", "H1_1": "AC", "V1_0": "PE", "V1_1": "PE"}
    assert records.install_year["H0_1"] == date.today().year - 50


def test_two_digit_years_are_not_taken_for_ages():
    network, frame = line().network(), GeoDataFrame({"laid": [62]}, geometry=[shapely.LineString([(0, 0), (300, 0)])])
    assert suggest_join(network, frame, "mains").year_column is None
    with pytest.raises(InputError, match="laid holds small numbers"):
        joined(network, frame, "mains", Join(year_column="laid"))


def test_repairs_are_counted_on_the_nearest_pipe_within_reach():
    network, frame = line().network(), points((100, 5), (250, -20), (700, 1), (400, 90))
    repairs = joined(network, frame, "repairs", suggest_join(network, frame, "repairs"))
    assert list(corrected(network, [repairs]).links.past_repairs) == [2, 0, 1]


def test_customers_draw_at_the_nearer_junction_and_never_at_a_reservoir():
    network = line().network()
    frame = points((10, 10), (320, 10), (880, -30), (500, 900), use=["1,5", None, "4.5", "99"])
    assert joined(network, frame, "customers", Join(within=200)).weights == {"J1": 2, "J3": 1}
    spread = joined(network, frame[:3], "customers", Join(within=200, demand_column="use", demand_unit="L/s"))
    assert corrected(network, [spread]).nodes.mean_demand == pytest.approx([0.0045, 0, 0.0045, 0])


@pytest.mark.parametrize(
    ("join", "cause"),
    [(Join(id_column="ref"), "No value in ref"), (Join(within=1), "within 1 m"), (Join(id_column="gone"), "no column")],
)
def test_a_join_that_matches_nothing_says_what_to_try(join, cause):
    with pytest.raises(InputError, match=cause):
        joined(line().network(), points((100, 50), ref=["X"]), "repairs", join)


@pytest.mark.parametrize(
    ("value", "year"), [(1962.0, 1962), (19620501, 1962), ("c. 1905", 1905), (0, None), ("1899-12-30", None)]
)
def test_years_are_found_in_numbers_dates_and_text(value, year):
    assert year_of(value) == pytest.approx(year or np.nan, nan_ok=True)


def test_a_layers_role_follows_from_its_name_and_shapes():
    spots, lines = points((0, 0)), mains_of(line().network())
    layers = {"DMA7_Hydrants": spots, "mains_bursts": spots, "dma7": lines, "export": spots}
    found = [suggest_role(name, frame) for name, frame in layers.items()]
    assert found == ["hydrants", "repairs", "mains", None]
    with pytest.raises(InputError, match="must be lines"):
        check_role(points((0, 0)), "mains")


def records_of(**columns):
    network = line().network()
    frame = mains_of(network, **{name: np.resize(np.array(values, object), 3) for name, values in columns.items()})
    return joined(network, frame, "mains", suggest_join(network, frame, "mains"))


@pytest.mark.parametrize(
    "columns",
    [
        {"lining": "PE", "material": "CI"},
        {"LINER_MAT": "PE", "PIPE_MAT": "CI"},
        {"Auskleidung": "PE", "Werkstoff": "CI"},
        {"foring": "PE", "Materiale": ["CI", None, None]},
        {"oldMaterial": "AC", "matériau": "CI"},
        {"coating": "PE", "type": "CI"},
    ],
    ids=str,
)
def test_the_material_is_that_of_the_pipes_wall(columns):
    assert records_of(**columns).material["P1"] == "CI"


def test_two_columns_that_may_hold_the_material_are_a_question():
    network = line().network()
    frame = mains_of(network, a=["PE"] * 3, b=["CI"] * 3)
    assert suggest_join(network, frame, "mains").material_column is None
    assert "a or b" in guess_fields(frame, "mains").questions["material_column"]
    assert suggest_join(network, frame, "mains", {"material_column": "b"}).material_column == "b"


@pytest.mark.parametrize(
    ("columns", "year"),
    [
        ({"anno_posa": 1984, "update_date": "2024-03-11"}, 1984),
        ({"asennusvuosi": 1984, "date": "2024-03-11"}, 1984),
        ({"CREATED": "1999-01-01", "INSTALLDAT": "2012-06-01"}, 2012),
        ({"lining_year": 1990, "Baujahr": [1984, None, None]}, 1984),
        ({"rakennettu": 2012, "luotu": "1999-01-01"}, 2012),
        ({"InstallDate": 441763200000, "EditDate": 1710115200000}, 1984),
        ({"last_edited_date": "2024-03-11"}, None),
        ({"paivitetty_pvm": "2024-03-11"}, None),
        ({"OBJECTID": [1901, 1902, 1903], "Shape_Leng": 1962.5}, None),
    ],
    ids=str,
)
def test_the_year_is_that_of_laying(columns, year):
    assert records_of(material="CI", **columns).install_year.get("P1") == year


def side_by_side(**columns):
    """An old iron main on the model's line, and the live one 2 m away."""
    network = line().network()
    shapes = [shapely.LineString([(0, y), (900, y)]) for y in (0.4, 2)]
    frame = GeoDataFrame({"material": ["CI", "MDPE"], **columns}, geometry=shapes)
    return joined(network, frame, "mains", suggest_join(network, frame, "mains"))


@pytest.mark.parametrize(
    "columns",
    [
        {"status": ["Abandoned", "Live"]},
        {"LIFECYCLE": ["ABN", "ACT"]},
        {"Zustand": ["außer Betrieb", "in Betrieb"]},
        {"etat": ["Abandonné", None]},
        {"in_service": [False, True]},
        {"ACTIVEFLAG": [0, 1]},
        {"ABANDONED": ["Y", "N"]},
        {"date_decommissioned": ["2009-05-01", None]},
    ],
    ids=str,
)
def test_a_main_that_is_out_of_service_gives_nothing(columns):
    records = side_by_side(**columns)
    assert set(records.material.values()) == {"MDPE"}
    assert records.notes == [f"Features left out by their {next(iter(columns))}: 1."]


def test_mains_side_by_side_are_pointed_out_when_no_status_is_understood():
    assert "side by side along P1, P2, P3" in side_by_side(tila=["hylätty", "käytössä"]).notes[0]


def test_a_pipe_takes_its_street_and_every_attribute_is_accounted_for():
    network = line().network()
    frame = mains_of(network, road_type=["A"] * 3, StreetName=["High St", None, "Kiln Rd"], edited=["2024-01-02"] * 3)
    join = suggest_join(network, frame, "mains")
    assert corrected(network, [joined(network, frame, "mains", join)]).links.street == ("High St", "", "Kiln Rd")
    assert field_account(frame, "mains", join) == {
        "road_type": "set aside: not needed",
        "StreetName": "street",
        "edited": "set aside: by its name, the date of something other than laying",
    }


@pytest.mark.parametrize(
    "text",
    [
        "Pipe,Date\nP1,2020-01-01\np1,2021-02-03\nP3,2022-05-06\nP99,2022-05-07\n",
        "Repairs 2020 to 2022\n\nNr;Rechtswert;Hochwert\n1;100,5;5\n2;250;-20\n3;700;1\n4;;\n",
        "job,ref,X,Y\n1,P1,100,5\n2,,250,-20\n3,P3,,\n4,,9000,9000\n",
        "asset,easting,northing\nP1,400100,300005\nP1,400250,300000\nP3,400700,300001\nP99,0,0\n",
        "wkt\tnote\nPOINT (100 5)\ta\nPOINT(250 -20)\tb\nPOINT (700 1)\tc\n\td\n",
        "main,bursts\nP1,2\nP2,0\nP3,1\nP99,4\n",
    ],
)
def test_repairs_come_from_a_table_by_id_or_position(text):
    network = line().network()
    frame = read_layer(text.encode(), "repairs.csv", network=network)
    repairs = joined(network, frame, "repairs", suggest_join(network, frame, "repairs"))
    assert repairs.counts == {"P1": 2, "P3": 1}
    assert frame.attrs["notes"][-1].endswith(f"place in the model: {text.count(chr(10))}.")


def test_a_workbook_of_repairs_is_read_and_a_table_that_cannot_be_placed_says_what_it_needs():
    network, book = line().network(), openpyxl.Workbook()
    for row in (["Pipe ID", "Repaired"], ["P2", date(2020, 1, 1)]):
        book.active.append(row)
    book.save(file := io.BytesIO())
    assert read_layer(file.getvalue(), "bursts.xlsx", network=network).geometry[0].x == 450
    with pytest.raises(InputError, match=r"no coordinates.*Its columns are job, street"):
        read_layer(b"job,street\n1,High St\n", "bursts.csv", network=network)
