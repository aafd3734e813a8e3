import pytest

from dashboard.pages.zone.regions.edits import with_changes, with_pipes
from engine.errors import InputError
from engine.methods.knowledge import Region


def test_regions_keep_distinct_names_and_at_least_one_pipe():
    regions = [Region(name="North", pipes=["P1"]), Region(name="South", pipes=["P2"])]
    with pytest.raises(InputError, match="already a region named North"):
        with_changes(regions, "South", name="North")
    with pytest.raises(InputError, match="by someone else"):
        with_changes(regions, "East", prior=2)
    with pytest.raises(InputError, match="at least one pipe"):
        with_pipes(regions, "North", ["P1"], toggle=True)
