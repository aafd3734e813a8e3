"""The job that plans a zone's next steps."""

from engine.fieldwork.step_test.night import NightPlan
from engine.workspace.jobs import Job, locate
from engine.zones.step_tests import StepsRequest, plan_night

JOB = Job(StepsRequest, NightPlan, (*locate.JOB.depends_on, "layers", "step rules"), plan_night)
