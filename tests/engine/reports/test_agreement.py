import pytest

from engine.methods.scope import Scope
from engine.network.inp import parse_network
from engine.reports.agreement import differences
from engine.units import Units
from tests.builders.field_zone import NORTH, SOUTH, hotspot_on
from tests.builders.registers import register_of
from tests.builders.small_zone import MODEL, day


@pytest.mark.parametrize(
    ("leaks", "found", "baseline", "why"),
    [
        ([(NORTH, 3, 8, None)], [NORTH], 2, []),
        ([(NORTH, 3, 15, None)], [], 2, ["began after the days that the run surveyed"]),
        ([(NORTH, 3, 3, None)], [], 5, ["already running in the run's baseline"]),
        ([(NORTH, 3, 8, None)], [SOUTH], 2, ["does not place a leak where leak 1 is", "only once it is sure"]),
        ([(NORTH, 3, 8, 14), (NORTH, 3, 16, None)], [NORTH], 2, ["Leak 2 began after", "leak 1, which stopped on 16"]),
        ([(NORTH, 3, 8, None)], [NORTH, NORTH], 2, ["a further hotspot, 2, where the register has only leak 1"]),
        ([], [SOUTH], None, ["older than the first day watched"]),
    ],
)
def test_each_difference_between_a_run_and_the_register_gets_its_reason(leaks, found, baseline, why):
    network = parse_network(MODEL)
    before = baseline and (day(baseline), day(baseline + 2))
    scope = Scope(survey=(day(10), day(12)), baseline=before, mains_length=1, searched_length=1)
    hotspots = {number: hotspot_on(network, shares) for number, shares in enumerate(found, 1)}
    hotspots[9] = hotspot_on(network, {"V1_1": 1}, probability=0.05)
    lines = differences(register_of(network, 20, *leaks), hotspots, scope, Units())
    assert all(reason in line for reason, line in zip(why, lines, strict=True))


def test_one_leak_with_two_very_different_search_areas_is_not_called_agreement():
    network = parse_network(MODEL)
    register = register_of(network, 20, (SOUTH, 3, 8, None))
    wide = hotspot_on(network, SOUTH).model_copy(update={"search_length": 3500.0})
    (line,) = differences(register, {1: wide}, None, Units())
    assert "and the run within 3.5 km" in line
