"""The quantity and unit of channels that state none, from how their values compare with the model's."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from engine.arrays import Floats
from engine.network.model import Network
from engine.readings.counts import flow_from_counts, is_cumulative
from engine.readings.expected import expected
from engine.readings.merge import Merged
from engine.readings.model import Flag, Quantity
from engine.readings.unit_names import VOLUME_UNITS, size_of

COMMON_PRESSURE_UNITS = ("m", "bar", "kPa", "psi", "ft")
COMMON_FLOW_UNITS = ("L/s", "m3/h", "m3/d", "Ml/d", "gpm", "MGD", "m3/s")
_FLOW_FACTOR = 1.7  # the closest two common units, L/s and m3/h, are 3.6 apart


@dataclass(frozen=True, eq=False)
class Unlabelled:
    element: str
    series: Merged
    sensor_elevation: float | None

    @property
    def values(self) -> Floats:
        return self.series.values[self.series.flags == Flag.GOOD]


def running_flow(flows: Floats) -> float:
    """The usual size of a flow while it runs, so that a pump's hours of rest do not count."""
    sizes = np.abs(flows)
    running = sizes[sizes > 0.05 * np.percentile(sizes, 95)] if len(sizes) else sizes
    return float(np.median(running)) if len(running) else 0.0


def infer_flow_unit(network: Network, channels: Sequence[Unlabelled]) -> str | None:
    """For one file's flows together. None unless just one unit fits."""
    logged = modelled = 0.0
    model = expected(network, whole_day=True)
    if model is None:
        return None
    are_counts = all(is_cumulative(channel.values) and len(channel.values) > 24 for channel in channels)
    for channel in channels:
        series = channel.series
        size = running_flow(
            flow_from_counts(series.times, series.values, series.flags)[1] if are_counts else channel.values
        )
        model_size = running_flow(model.of(network, channel.element, "flow"))
        if size and model_size:
            logged, modelled = logged + size, modelled + model_size
    if not any(channel.values.any() for channel in channels):
        return network.units.flow  # zero in any unit
    units = VOLUME_UNITS if are_counts else dict.fromkeys([network.units.flow, *COMMON_FLOW_UNITS])
    fitting = [unit for unit in units if modelled / _FLOW_FACTOR < logged * size_of(unit) < modelled * _FLOW_FACTOR]
    return fitting[0] if len(fitting) == 1 else None


def infer_pressure(
    network: Network, channels: Sequence[Unlabelled], quantities: Sequence[Quantity], units: Sequence[str]
) -> tuple[Quantity, str] | None:
    """For one file's loggers together. None unless one reading fits well, and clearly best."""
    if len(quantities) == len(units) == 1:
        return quantities[0], units[0]
    model = expected(network, whole_day=True)
    channels = [channel for channel in channels if len(channel.values)]
    if model is None or not channels:
        return None
    medians = np.array([np.median(channel.values) for channel in channels])
    pressure = np.median([np.median(model.of(network, channel.element, "pressure")) for channel in channels])
    errors = {}
    for quantity in quantities:
        modelled = [np.median(model.of(network, c.element, quantity, c.sensor_elevation)) for c in channels]
        for unit in units:
            errors[quantity, unit] = medians * size_of(unit) - modelled
    misfit = {reading: np.median(np.abs(error)) for reading, error in errors.items()}
    best = min(misfit, key=misfit.__getitem__)
    rivals = [misfit[other] for other in errors if not np.allclose(errors[other], errors[best])]
    is_clear = all(rival > 2 * misfit[best] for rival in rivals)
    return best if is_clear and misfit[best] < max(3.0, 0.2 * pressure) else None
