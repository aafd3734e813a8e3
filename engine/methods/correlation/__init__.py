"""Pressure residuals against a sensitivity matrix that knows each pipe's material (Abdulshaheed 2016)."""

from engine.methods.correlation.run import run
from engine.methods.correlation.settings import CorrelationSettings
from engine.methods.registry import Method

METHOD = Method(
    title="Sensitivity correlation",
    summary="Ranks pipes by how well a leak on each would match the readings. A quick first look at one leak.",
    settings=CorrelationSettings,
    run=run,
)
