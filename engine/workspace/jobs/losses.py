"""The job that works out a zone's losses."""

from engine.losses.assess import assess_losses
from engine.losses.result import Losses
from engine.progress import Progress
from engine.stored import Stored
from engine.workspace.jobs import Job
from engine.zones.inputs import ZoneInputs


class LossesRequest(Stored):
    """The zone's own facts and night hours are all that it needs."""


def _run(inputs: ZoneInputs, request: LossesRequest, progress: Progress) -> Losses:
    progress(0.0, "Working out the losses")
    return assess_losses(inputs.network, inputs.usual_readings, inputs.zone.facts, inputs.zone.night)


JOB = Job(
    request=LossesRequest,
    result=Losses,
    depends_on=("model", "readings", "clock", "facts", "step tests"),
    run=_run,
    headline=lambda losses: losses.figures,
)
