"""Leakage hotspots by a genetic algorithm over nodes and emitter coefficients (Wu, Sage and Turtle 2010)."""

from engine.methods.genetic.run import run
from engine.methods.genetic.settings import GeneticSettings
from engine.methods.registry import Method

METHOD = Method(
    title="Genetic algorithm",
    summary="The few leaks that fit best, region by region. For several leaks, or to fit roughness with them.",
    settings=GeneticSettings,
    run=run,
)
