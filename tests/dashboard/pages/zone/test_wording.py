import pytest

from engine.reports.wording import flow_range_text
from engine.units import Units


@pytest.mark.parametrize(
    ("low", "high", "words"),
    [(0.0028, 0.004, "2.8 to 4 L/s"), (0.0227, 0.0229, "22.7 to 22.9 L/s"), (0.0228, 0.0228, "22.8 L/s")],
)
def test_a_range_of_flows_never_has_the_same_figure_at_both_ends(low, high, words):
    assert flow_range_text(low, high, Units()) == words
