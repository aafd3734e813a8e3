import json
import random
import sqlite3
import zipfile
from contextlib import closing
from dataclasses import replace
from io import BytesIO

import pytest
import shapely
from geopandas import GeoDataFrame

from engine.errors import InputError
from engine.network.layers import archive, layer_names, read_layer, source, zipped
from tests.builders.gis_files import geojson, geopackage, shapefile_parts, zipped_shapefile
from tests.networks import grid

X, Y = 433000, 279000
GRID = "EPSG:27700"


@pytest.fixture(scope="module")
def network():
    return replace(grid(origin=(X, Y)).network(), crs=GRID)


def hydrants(*names):
    names = names or ("H1", "H2")
    return GeoDataFrame({"name": names}, geometry=[shapely.Point(X + 100 * n, Y) for n in range(len(names))], crs=GRID)


@pytest.mark.parametrize("crs", [GRID, "EPSG:4326", "EPSG:32630"])
@pytest.mark.parametrize("form", ["gpkg", "shapefile", "geojson", "zipped gpkg"])
def test_every_format_and_crs_lands_in_the_models_coordinates(form, crs, network, tmp_path):
    frame = hydrants().to_crs(crs)
    if form == "shapefile":
        data = zipped_shapefile(frame, tmp_path)
    else:
        data = geojson(frame) if form == "geojson" else geopackage(tmp_path, h=frame).read_bytes()
    layer = read_layer(zipped([("a/h.gpkg", data)]) if form == "zipped gpkg" else data, "upload", network=network)
    assert list(layer["name"]) == ["H1", "H2"]
    assert shapely.get_coordinates(layer.geometry).ravel() == pytest.approx([X, Y, X + 100, Y], abs=0.05)
    assert layer.crs == GRID


def test_without_a_prj_a_layer_is_placed_only_where_it_fits(network, tmp_path):
    layer = read_layer(zipped_shapefile(hydrants(), tmp_path, without=".prj"), "h.zip", network=network)
    assert "fits the model's" in layer.attrs["notes"][0]
    foreign = zipped_shapefile(hydrants().to_crs(32630), tmp_path, without=".prj")
    with pytest.raises(InputError, match=r"h\.zip: names no coordinate system"):
        read_layer(foreign, "h.zip", network=network)
    assert len(read_layer(foreign, "h.zip", crs="EPSG:32630", network=network)) == 2


def test_a_layer_somewhere_else_is_refused_with_its_distance(network):
    far = hydrants().set_geometry(hydrants().translate(0, 50_600))
    with pytest.raises(InputError, match="about 50 km from the model"):
        read_layer(geojson(far), "h.geojson", network=network)
    with pytest.raises(InputError, match="no coordinate system yet"):
        read_layer(geojson(hydrants().to_crs(4326)), "h.geojson", network=replace(network, crs=None))


@pytest.mark.parametrize("declared", [True, False])
@pytest.mark.parametrize(
    ("encoding", "text"),
    [("cp1252", "Bouche d’incendie été"), ("cp1251", "Пожарный гидрант на улице Ленина"), ("utf-8", "Łódź 消火栓")],
)
def test_legacy_dbf_encodings_are_read(encoding, text, declared, tmp_path):
    data = zipped_shapefile(hydrants(text), tmp_path, without=() if declared else ".cpg", encoding=encoding)
    layer = read_layer(data, "h.zip")
    assert list(layer["name"]) == [text]
    assert bool(layer.attrs["notes"]) == (not declared and encoding != "utf-8")


def test_shapes_are_flattened_mended_or_left_out(network):
    shapes = [
        {"type": "MultiPoint", "coordinates": [[X, Y, 5], [X + 9, Y, 6, 0]]},
        {"type": "MultiLineString", "coordinates": [[[X, Y], [X + 1, Y]], [[X, Y + 1], [X + 1, Y + 1]]]},
        {"type": "Polygon", "coordinates": [[[X, Y], [X + 10, Y + 10], [X + 10, Y], [X, Y + 10], [X, Y]]]},
        {"type": "LineString", "coordinates": [[X, Y]]},
        {"type": "Point", "coordinates": []},
        {"type": "Point", "coordinates": [0, 0]},
        None,
    ]
    features = [{"type": "Feature", "geometry": shape, "properties": {"tags": [1]}} for shape in shapes]
    layer = read_layer(json.dumps({"type": "FeatureCollection", "features": features}).encode(), "x", network=network)
    assert list(layer.geom_type) == ["Point", "Point", "MultiLineString", "MultiPolygon"]
    assert layer.is_valid.all()
    assert not layer.has_z.any()
    assert set(layer["tags"]) == {"[1]"}
    assert [note[-2] for note in layer.attrs["notes"] if ":" in note] == ["1", "3", "1"]


def test_one_of_several_layers_must_be_chosen(tmp_path):
    data = geopackage(tmp_path, hydrants=hydrants(), valves=hydrants("V")).read_bytes()
    assert layer_names(data, "town.gpkg") == ["hydrants", "valves"]
    assert list(read_layer(data, "town.gpkg", "valves")["name"]) == ["V"]
    with pytest.raises(InputError, match="several layers: hydrants, valves"):
        read_layer(data, "town.gpkg")


def test_names_in_a_zip_are_never_paths(tmp_path):
    parts = shapefile_parts(hydrants(), tmp_path)
    outside = tmp_path / "outside"
    outside.mkdir()
    assert len(read_layer(zipped((f"../../{outside}/{name}", data) for name, data in parts.items()), "h.zip")) == 2
    assert not list(outside.iterdir())


@pytest.mark.parametrize("name", ["x.geojson", "x.gpkg", "x.shp", "x.vrt"])
def test_a_file_that_points_at_another_is_not_followed(name, tmp_path):
    other = tmp_path / "other.geojson"
    other.write_bytes(geojson(hydrants()))
    layer = f"<OGRVRTLayer name='other'><SrcDataSource>{other}</SrcDataSource></OGRVRTLayer>"
    pointer = f"<OGRVRTDataSource>{layer}</OGRVRTDataSource>".encode()
    for data in (pointer, zipped([(name, pointer), ("x.shx", bytes(100))])):
        with pytest.raises(InputError):
            read_layer(data, name)


def test_a_crs_is_never_fetched_from_another_file(tmp_path):
    definition = tmp_path / "crs.wkt"
    definition.write_text(hydrants().crs.to_wkt(), encoding="utf-8")
    linked = json.loads(geojson(hydrants())) | {"crs": {"type": "link", "properties": {"href": definition.as_uri()}}}
    assert read_layer(json.dumps(linked).encode(), "h.geojson").crs is None
    parts = shapefile_parts(hydrants(), tmp_path)
    parts["layer.prj"] = parts["layer.prj"][:-1] + f',EXTENSION["PROJ4","+nadgrids={definition}"]]'.encode()
    assert read_layer(zipped(parts.items()), "h.zip").crs is None


def test_a_geopackages_views_are_never_run(tmp_path):
    path = geopackage(tmp_path, hydrants=hydrants(), endless=hydrants())
    with closing(sqlite3.connect(path)) as database:
        database.executescript(
            "DROP TABLE endless; CREATE VIEW endless AS WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n)"
            " SELECT i AS fid, NULL AS geom FROM n"
        )
    assert layer_names(path.read_bytes(), "town.gpkg") == ["hydrants"]
    assert len(read_layer(path.read_bytes(), "town.gpkg")) == 2


def test_archives_and_layers_past_the_limits_are_refused(tmp_path, monkeypatch):
    with pytest.raises(InputError, match="more than the 1,000 files"):
        read_layer(zipped((str(n), b"") for n in range(1001)), "many.zip")
    packed = BytesIO()
    with zipfile.ZipFile(packed, "w", zipfile.ZIP_BZIP2) as unbounded:
        unbounded.writestr("h.geojson", geojson(hydrants()))
    with pytest.raises(InputError, match="unusual method"):
        read_layer(packed.getvalue(), "h.zip")
    monkeypatch.setattr(source, "MAX_FEATURES", 1)
    for data in (geojson(hydrants()), zipped_shapefile(hydrants(), tmp_path)):
        with pytest.raises(InputError, match="features allowed"):
            read_layer(data, "h")
    monkeypatch.setattr(archive, "MAX_UNPACKED_BYTES", 10**6)
    with pytest.raises(InputError, match="unpacks to more than the 1 MB"):
        read_layer(zipped([("h.shp", bytes(10**6 + 1))]), "bomb.zip")


def test_a_damaged_file_is_read_or_refused_and_never_crashes(network, tmp_path):
    rng, outcomes = random.Random(0), set()

    def damaged(data):
        data = bytearray(data)
        filled = [at for at, byte in enumerate(data) if byte] if len(data) > 10_000 else range(len(data))
        for at in rng.sample(filled, 2):
            data[at] = rng.choice([0, 255, rng.randrange(256)])
        return bytes(data[: rng.randrange(len(data))] if rng.random() < 0.1 else data)

    parts, package = shapefile_parts(hydrants(), tmp_path), geopackage(tmp_path, h=hydrants()).read_bytes()
    for _ in range(25):
        inside = zipped((name, damaged(data) if rng.random() < 0.4 else data) for name, data in parts.items())
        for data in (inside, damaged(zipped(parts.items())), damaged(package), damaged(geojson(hydrants()))):
            try:
                read_layer(data, "upload", network=network)
                outcomes.add("read")
            except InputError:
                outcomes.add("refused")
    assert outcomes == {"read", "refused"}
