import pytest
from flask import Flask

from dashboard.pages.zone.plan import suggestions
from dashboard.pages.zone.plan.fields import survey_fields
from dashboard.pages.zone.plan.tool import Setting
from engine.errors import InputError
from engine.methods.result import Calibration
from engine.uncertainty.levels import SMALL
from engine.units import Units
from engine.workspace import Workspace
from engine.workspace.jobs.plans.sites import SitesRequest
from tests.builders.field_zone import record_run
from tests.builders.small_zone import add_zone


def test_plans_start_from_the_errors_that_a_run_learned_until_the_model_changes(tmp_path):
    server, workspace = Flask(__name__), Workspace(tmp_path, seed=False)
    server.config["WORKSPACE"] = workspace
    zone_id = add_zone(workspace)
    setting = Setting(workspace.inputs(zone_id), Units())
    form = {"among": "junctions", "errors": "learned", "baseline": "yes", "count": 1, "movable": [], "flow": 2}
    with server.test_request_context():
        assert survey_fields(setting, None)[0].value == "typical"
        record_run(workspace, zone_id, calibration=Calibration(logger_offset={"A": (0.8, 0), "B": (-0.8, 0)}))
        assert survey_fields(setting, None)[0].value == "learned"
        assert survey_fields(setting, SitesRequest(errors=SMALL))[0].value == "small"
        assert suggestions.TOOL.request(setting, form, "suggest").errors.logger_offset == 0.8

        workspace.zones.update(zone_id, corrections=[{"kind": "link", "link": "H0_0", "diameter": 0.2}])
        assert survey_fields(setting, None)[0].value == "typical"
        with pytest.raises(InputError, match="model has changed"):
            suggestions.TOOL.request(setting, form, "suggest")
