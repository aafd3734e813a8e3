import pytest

from engine.network.edits import LinkCorrection, corrected
from engine.network.inp import parse_network
from engine.network.provenance import Provenance
from engine.uncertainty.levels import TYPICAL
from engine.uncertainty.starting import starting_errors

MODEL = "[JUNCTIONS]\nJ 0 1\n[RESERVOIRS]\nR 40\n[PIPES]\nP R J 100 100 100\n[OPTIONS]\nUNITS LPS\n"


def built(**sources):
    return parse_network("\n".join(["[TITLE]", *Provenance(**sources).title, MODEL]))


def test_a_built_model_is_doubted_more_and_its_levels_by_their_source():
    assert starting_errors(parse_network(MODEL)) == TYPICAL
    flat, logged = starting_errors(built()), starting_errors(built(levels="loggers", is_metered=True))
    assert flat.logger_offset > logged.logger_offset > TYPICAL.logger_offset
    assert flat.demand_overall > logged.demand_overall > TYPICAL.demand_overall
    assert logged.roughness_by_pipe > TYPICAL.roughness_by_pipe


@pytest.mark.parametrize(
    "sources", [{"levels": "terrain", "demands": "customers", "is_metered": True}, {"has_mains": False}]
)
def test_the_mark_outlasts_a_correction(sources):
    assert corrected(built(**sources), [LinkCorrection(link="P", diameter=0.2)]).built == Provenance(**sources)
