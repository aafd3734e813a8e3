"""A result written into the model, as an .inp file that EPANET runs."""

import numpy as np

from engine.methods.result import Hotspot, Result
from engine.network.edits import PipeLeak, recalibrated, with_leaks
from engine.network.inp.document import Document, Row
from engine.network.model import Network
from engine.uncertainty.likelihood import LIKELY, likelihood_word


def has_sized_leaks(result: Result) -> bool:
    return bool(_sized(result))


def has_calibration(result: Result) -> bool:
    return bool(result.calibration and (result.calibration.roughness_factor or result.calibration.demand_factor))


def leaking(network: Network, result: Result, simulated: bool) -> bytes:
    """With an emitter for each likely hotspot or, if none is likely, for the most probable one."""
    sized = _sized(result)
    likely = [spot for spot in sized if spot.probability is None or spot.probability >= LIKELY]
    spots = likely or [max(sized, key=lambda spot: spot.probability or 0.0)]
    chance = spots[0].probability or 0.0
    leaks = "emitters" if likely else f"an emitter for a leak that is {likelihood_word(chance)} ({chance:.0%})"
    edited = with_leaks(network, [_leak(network, spot) for spot in spots])
    return _titled(edited, f"Leakmap ({result.method}) added {leaks}", simulated)


def calibrated(network: Network, result: Result, simulated: bool) -> bytes:
    """With the roughness and the demands that the method learned, and without the leaks."""
    assert result.calibration is not None
    roughness = _factors(network.links.ids, result.calibration.roughness_factor) * network.links.roughness
    edited = recalibrated(network, roughness, _factors(network.nodes.ids, result.calibration.demand_factor))
    return _titled(edited, f"Leakmap ({result.method}) calibrated roughness and demands", simulated)


def _sized(result: Result) -> list[Hotspot]:
    return [spot for spot in result.hotspots if spot.flow or (spot.coefficient and spot.exponent is not None)]


def _leak(network: Network, spot: Hotspot) -> PipeLeak:
    node = None if spot.node is None else network.nodes.index[spot.node]
    if spot.coefficient and spot.exponent is not None:
        return PipeLeak(network.links.index[spot.pipe], spot.position, spot.coefficient, spot.exponent, node)
    return PipeLeak(network.links.index[spot.pipe], spot.position, spot.flow or 0.0, 0.0, node)


def _factors(ids: tuple[str, ...], learned: dict[str, tuple[float, float]]) -> np.ndarray:
    return np.array([learned[name][0] if name in learned else 1.0 for name in ids])


def _titled(network: Network, title: str, simulated: bool) -> bytes:
    document = Document.parse(network.inp)
    document["TITLE"].insert(0, Row([title + ", from simulated readings" * simulated]))
    return document.text().encode()
