import csv
import io
import json
from dataclasses import replace
from pathlib import Path

import geopandas
import pytest

from engine.errors import InputError
from engine.methods.result import Calibration, Hotspot, Result
from engine.network.inp import parse_network
from engine.network.toolkit import EN, open_toolkit
from engine.reports.export import FORMATS, export_result, export_to_file, format_of, formats_for
from tests.networks import grid

FORMULA, MARKUP = "=1+1", "<img/src=x>"


def town(crs="EPSG:27700", **options):
    text = grid(3, 3, origin=(430_000, 290_000), **options).text().replace("H1_1", FORMULA).replace("V1_1", MARKUP)
    return replace(parse_network(text), crs=crs)


def hotspot(pipe=FORMULA, **fields):
    known = {"probability": 0.9, "flow": 0.002, "flow_interval": (0.001, 0.003), "search_length": 400}
    return Hotspot(pipe=pipe, search_pipes=[pipe, MARKUP], **known | fields)


def result_with(*hotspots, **fields):
    known = {"pipes": {MARKUP: 0.3, FORMULA: 0.6}, "pipes_label": "Leak probability", "pipes_are_probabilities": True}
    return Result(method="bayes", leak_probability=0.9, hotspots=list(hotspots), **known | fields)


def rows(content):
    return list(csv.DictReader(io.StringIO(content.decode("utf-8-sig"))))


def emitter_flows(content):
    """m3/s by junction, as EPANET finds them at time 0."""
    network = parse_network(content)
    with open_toolkit(content.decode()) as project:
        project.openH()
        project.initH(0)
        project.runH()
        return {
            name: project.getnodevalue(project.getnodeindex(name), EN.EN_EMITTERFLOW) * network.scales.flow
            for name, emitter in zip(network.nodes.ids, network.nodes.emitter, strict=True)
            if emitter
        }


def test_a_geopackage_has_pipes_areas_and_hotspots_in_the_models_system(tmp_path):
    path = tmp_path / "out.gpkg"
    export_to_file(town(), result_with(hotspot(position=0.25), blind_pipes=["inlet"]), path, simulated=True)
    pipes, areas, spots = (geopandas.read_file(path, layer=name) for name in ("pipes", "search_areas", "hotspots"))
    assert pipes.crs == areas.crs == spots.crs == "EPSG:27700"
    assert pipes[["pipe", "probability", "search_order"]][:2].values.tolist() == [[FORMULA, 0.6, 1], [MARKUP, 0.3, 2]]
    assert (len(pipes), list(pipes["pipe"][pipes.unseen])) == (13, ["inlet"])
    assert areas.length[0] == pytest.approx(400)
    assert (spots.geometry.x[0], spots.geometry.y[0], spots.flow_lps[0]) == pytest.approx((430_250, 290_200, 2))
    assert spots.simulated.all()


def test_geojson_is_in_longitude_and_latitude():
    features = json.loads(export_result(town(), result_with(hotspot()), "geojson"))["features"]
    (spot,) = (feature for feature in features if feature["properties"]["layer"] == "hotspots")
    assert len(features) == 15
    assert spot["geometry"]["coordinates"] == pytest.approx([-1.555, 52.509], abs=0.002)
    assert (spot["properties"]["pipe"], spot["properties"]["orifice_area_mm2"]) == (FORMULA, None)


def test_csv_keeps_a_formula_as_text_and_gives_figures_in_named_units():
    result = result_with(hotspot(node="J1_1"))
    first, second, third, *_ = rows(export_result(town(), result, "csv"))
    assert (first["pipe"], first["hotspot"], second["pipe"], third["hotspot"]) == ("'=1+1", "1", MARKUP, "")
    (spot,) = rows(export_result(town(), result, "hotspots.csv"))
    assert [float(spot[name]) for name in ("flow_low_lps", "x", "y")] == [
        1,
        430_300,
        290_200,
    ]  # on its pipe, as everywhere
    assert float(spot["latitude"]) == pytest.approx(52.509, abs=0.002)


def test_a_score_is_never_called_a_probability():
    result = result_with(hotspot(probability=None), pipes_are_probabilities=False)
    assert {"score", "probability"} & rows(export_result(town(), result, "csv"))[0].keys() == {"score"}


@pytest.mark.filterwarnings("error::UserWarning")
@pytest.mark.parametrize("crs", [None, "EPSG:27700"])
@pytest.mark.parametrize("hotspots", [[], [hotspot(probability=None, flow=None, flow_interval=None)]])
def test_a_bare_result_is_offered_only_the_formats_that_it_can_fill(crs, hotspots):
    network, result = town(crs), result_with(*hotspots)
    assert formats_for(result) == ["gpkg", "geojson", "csv", "hotspots.csv"]
    assert all(export_result(network, result, key) for key in formats_for(result))
    with pytest.raises(InputError, match="cannot be exported as inp"):
        export_result(network, result, "inp")


@pytest.mark.parametrize("units", ["LPS", "CMH"])
def test_epanet_runs_the_model_with_the_likely_leaks_at_their_flows(units):
    spots = hotspot(), hotspot("H0_2", node="J0_2", flow=0.001), hotspot("H0_0", probability=0.2)
    content = export_result(town(units=units), result_with(*spots), "inp", simulated=True)
    assert emitter_flows(content) == pytest.approx({"Leak": 0.002, "J0_2": 0.001}, rel=0.01)
    assert b"simulated" in content


def test_an_unlikely_leak_is_written_only_when_alone_and_is_called_unlikely():
    spot = hotspot(probability=0.1, coefficient=4e-5, exponent=1.0)
    content = export_result(town(), result_with(hotspot("H0_0", probability=0.05), spot), "inp")
    assert emitter_flows(content) == pytest.approx({"Leak": 4e-5 * 49.4}, rel=0.02)
    assert b"unlikely (10%)" in content


def test_the_calibrated_model_has_the_learned_factors_and_no_leak():
    learned = Calibration(roughness_factor={FORMULA: (0.8, 0.1)}, demand_factor={"J2_2": (1.5, 0.2)})
    before = town()
    content = export_result(before, result_with(hotspot(), calibration=learned), "calibrated.inp")
    after = parse_network(content)
    roughness = dict(zip(after.links.ids, after.links.roughness / before.links.roughness, strict=True))
    assert roughness == pytest.approx(dict.fromkeys(before.links.ids, 1) | {FORMULA: 0.8})
    assert after.nodes.mean_demand.sum() == pytest.approx(9.5 * 0.0005, rel=1e-4)
    assert after.nodes.mean_demand[after.nodes.index["J2_2"]] == pytest.approx(0.00075, rel=1e-4)
    assert emitter_flows(content) == {}


def test_a_files_name_chooses_the_format(tmp_path):
    assert [format_of(Path(f"North{kind.suffix.upper()}")) for kind in FORMATS.values()] == list(FORMATS)
    with pytest.raises(InputError, match=r"out\.shp: the name must end in"):
        format_of(Path("out.shp"))
    with pytest.raises(InputError, match="cannot be written"):
        export_to_file(town(), result_with(), tmp_path / "no-such-folder" / "out.csv")
