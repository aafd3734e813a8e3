import pytest

from engine.demo.papers import write_paper_zones
from engine.methods.locate import locate
from engine.resources import bundled
from engine.zones.folder import read_zone_folder

PAPERS = bundled("data") / "papers"


def test_the_shipped_zones_are_what_the_generator_writes(tmp_path):
    write_paper_zones(tmp_path)
    written, shipped = (
        {path.relative_to(folder): path.read_text(encoding="utf-8") for path in folder.rglob("*.*")}
        for folder in (tmp_path, PAPERS)
    )
    assert written == shipped


@pytest.mark.parametrize(("name", "seed"), [("poulakis-2003", 0), *(("wu-2010", seed) for seed in range(5))])
def test_each_zones_own_method_finds_its_simulated_leaks(name, seed):
    inputs = read_zone_folder(PAPERS / name).inputs
    zone = inputs.zone
    settings = zone.method_settings[zone.method]
    result = locate(inputs.network, inputs.survey, method=zone.method, settings=settings, seed=seed)
    assert zone.simulated
    assert {spot.node or spot.pipe: spot.flow for spot in result.hotspots} == pytest.approx(
        {leak.node or leak.pipe: leak.flow for leak in zone.true_leaks}, rel=0.01
    )
