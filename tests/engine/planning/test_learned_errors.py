import pytest

from engine.hydraulics.field_test import LARGE, SMALL
from engine.methods.locate import locate
from engine.methods.result import Calibration
from engine.planning.learned_errors import learned_errors
from engine.uncertainty.levels import TYPICAL
from tests.surveys import survey_of, zone


@pytest.fixture(scope="module")
def results():
    return [locate(zone(), *survey_of({"H3_3": 1.5}, errors=errors)) for errors in (SMALL, LARGE)]


def test_a_poor_zone_is_planned_for_with_larger_errors_than_a_good_one(results):
    good, poor = (learned_errors(zone(), result) for result in results)
    assert poor.roughness_by_pipe > 1.5 * good.roughness_by_pipe
    assert (good.logger_offset, poor.logger_offset) == pytest.approx(
        (SMALL.logger_offset, LARGE.logger_offset), rel=0.6
    )


def test_sizes_that_a_method_states_come_first_and_wild_estimates_are_held_to_their_range(results):
    def learned(calibration):
        return learned_errors(zone(), results[0].model_copy(update={"calibration": calibration}))

    stated, tripled = TYPICAL.with_sizes(logger_noise=0.2), {"J1_1": (3.0, 0.1)}
    assert learned(Calibration(demand_factor=tripled, errors=stated)) == stated
    assert learned(Calibration(demand_factor=tripled)) == TYPICAL.with_sizes(demand_overall=1, demand_by_node=0.1)
    assert learned(None) is None
