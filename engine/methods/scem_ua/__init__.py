"""A leak coefficient at every candidate node, sampled by SCEM-UA (Puust 2007)."""

from engine.methods.registry import Method
from engine.methods.scem_ua.run import run
from engine.methods.scem_ua.settings import ScemSettings

METHOD = Method(
    title="SCEM-UA",
    summary="The range of flows that could be leaking at each of about a dozen places. For once the area is known.",
    settings=ScemSettings,
    run=run,
)
