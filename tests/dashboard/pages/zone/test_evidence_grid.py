"""How a table of evidence is laid out."""

import pytest

from dashboard.pages.zone.drawer.grid import decimals_for, evidence_grid
from engine.methods.evidence import Axis, Table
from tests.networks import line


@pytest.mark.parametrize(
    ("cells", "decimals"),
    [([5, 42, 1], 0), ([0.5, 0.5], 1), ([2.347, 2.334, 0.1703], 2), ([-0.1069, 0.04898, 0.01886], 4), ([None, 0], 0)],
)
def test_a_column_has_the_decimals_that_its_middling_value_needs(cells, decimals):
    assert decimals_for(cells) == decimals


def test_a_column_with_nothing_in_it_is_left_out():
    columns = [Axis(label="Pipe", measure="pipe"), Axis(label="Node", measure="node"), Axis(label="Leaks")]
    table = Table(key="sizes", title="Sizes", columns=columns, rows=[["P1", None, 0], ["P2", "", 0]])
    grid = evidence_grid(table, line().network().units)
    assert [column["headerName"] for column in grid.columnDefs] == ["Pipe", "Leaks"]
