import pytest

from engine.methods.knowledge import Knowledge, Region
from tests.builders.papers import problem_from, records, run
from tests.networks import grid

SETTINGS = {"pressure_error_m": 0.01, "largest_leak_lps": 5, "draws": 10_000}
BRANCH = {"J3_3", "B1", "B2", "B3"}
LOGGERS = ["J0_3", "J3_0", "J3_3", "J1_1", "J2_2", "J1_2", "J2_1", "J0_1", "J1_0", "J2_3"]


def town():
    builder = grid(4, 4, demand=0.3)
    for name, upstream in (("B1", "J3_3"), ("B2", "B1"), ("B3", "B2")):
        builder.junction(name, 10, 0.1).pipe(f"to-{name}", upstream, name, 200, 100)
    return builder


def matches(leak, loggers, knowledge=None, **settings):
    problem = problem_from(town().text(), town().emitter(leak, 0.3).text(), loggers, knowledge=knowledge)
    result = run("monte-carlo", problem, **SETTINGS | settings)
    return result, {row["Node"]: row for row in records(result, "counts")}


@pytest.mark.parametrize("count", [4, 6, 10])
def test_nodes_on_a_branch_with_no_logger_beyond_it_tie_however_many_stand_elsewhere(count):
    result, rows = matches("B2", LOGGERS[:count], draws=30_000)
    assert set(rows) == BRANCH
    assert all(row["Share of matches"] == pytest.approx(0.25, abs=0.1) for row in rows.values())
    assert [set(group["Members"].split(", ")) for group in records(result, "groups")] == [BRANCH]


def test_a_logger_at_the_end_of_the_branch_breaks_the_tie():
    assert set(matches("B2", [*LOGGERS[:4], "B3"])[1]) == {"B2"}


def test_in_a_grid_more_loggers_shrink_the_set():
    few, some, many = (set(matches("J1_2", LOGGERS[:count])[1]) for count in (1, 2, 10))
    assert few > some > many >= {"J1_2"}
    assert len(many) <= 2


def test_a_regions_prior_sets_how_often_its_nodes_are_drawn():
    regions = [Region(name="Grid", pipes=["V0_0"]), Region(name="Old", pipes=["to-B3"], prior=3)]
    _, rows = matches("B2", LOGGERS[:4], Knowledge(regions=regions))
    assert set(rows) == {"B2", "B3"}
    assert (rows["B2"]["Draws"] + rows["B3"]["Draws"]) / SETTINGS["draws"] == pytest.approx(0.75, abs=0.02)


def test_it_says_so_when_no_draw_is_within_the_tolerance():
    result, rows = matches("B2", LOGGERS, tolerance=1e-6, draws=500)
    assert [row["Matches"] for row in rows.values()] == [1]
    assert "No draw matched" in result.warnings[0]


def test_a_tolerance_that_had_to_be_widened_is_warned_of_again_when_the_saved_settings_are_used():
    first, _ = matches("B2", LOGGERS, pressure_error_m=1e-4, draws=100)
    again, _ = matches("B2", LOGGERS, **first.settings)
    assert "No draw came as close" in first.warnings[0]
    assert again == first
