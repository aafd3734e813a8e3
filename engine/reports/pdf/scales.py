"""From values to places along a chart's axis, and the ticks to draw on it."""

from collections.abc import Sequence
from datetime import datetime

import numpy as np
from matplotlib import dates, ticker

from engine.arrays import Floats
from engine.methods.evidence import Axis, TableValue
from engine.reports.axes import number_text, unit_of
from engine.reports.wording import day_text
from engine.units import Units


class Scale:
    """Holds all of `cells`. Text that is not a time gives one category for each different value."""

    def __init__(
        self, axis: Axis, cells: Sequence[TableValue], units: Units, *, ticks: int, from_zero: bool = False
    ) -> None:
        self.axis, self.size = axis, unit_of(axis, units)[1]
        is_text = axis.measure != "time" and any(isinstance(cell, str) for cell in cells)
        self.categories = {name: at for at, name in enumerate(dict.fromkeys(map(str, cells)))} if is_text else {}
        values = self._values(cells)
        values = values[np.isfinite(values)]
        low, high = (float(values.min()), float(values.max())) if values.size else (0.0, 1.0)
        if from_zero and not axis.log:
            low, high = min(low, 0.0), max(high, 0.0)
        margin = 0.6 if is_text else (high - low) * 0.04 or abs(high) * 1e-6 + 0.5
        self.low, self.high = low - margin * (is_text or low != 0 or low == high), high + margin
        self.ticks = [(at, text) for at, text in self._ticks(ticks) if self.low <= at <= self.high]

    def places(self, cells: Sequence[TableValue]) -> Floats:
        """From 0 to 1; NaN for a missing value."""
        return self.share(self._values(cells))

    def share(self, value: Floats | float) -> Floats:
        return (np.asarray(value) - self.low) / (self.high - self.low)

    def _values(self, cells: Sequence[TableValue]) -> Floats:
        values = np.array([self._value(cell) for cell in cells], float)
        return np.log10(np.where(values > 0, values, np.nan)) if self.axis.log and not self.categories else values

    def _value(self, cell: TableValue) -> float:
        if self.categories:
            return self.categories[str(cell)]
        if cell is None:
            return np.nan
        if isinstance(cell, str):
            return float(dates.date2num(datetime.fromisoformat(cell)))
        return cell / self.size

    def _ticks(self, count: int) -> list[tuple[float, str]]:
        if self.categories:
            return [(float(at), name) for name, at in self.categories.items()][
                :: -(-len(self.categories) // (3 * count))
            ]
        if self.axis.measure == "time":
            locator = dates.AutoDateLocator(minticks=2, maxticks=count + 2, interval_multiples=self.high - self.low < 4)
            days = locator.tick_values(dates.num2date(self.low), dates.num2date(self.high))
            times = [dates.num2date(day) for day in days]
            texts = [f"{time:%H:%M}" if time.hour or time.minute else day_text(time) for time in times]
            return list(zip(days, texts, strict=True))
        places = ticker.MaxNLocator(count, steps=[1, 2, 2.5, 5, 10], integer=self.axis.log).tick_values(
            self.low, self.high
        )
        if self.axis.log:
            return [(at, number_text(10.0**at)) for at in places]
        return [(at, f"{round(at, 12) + 0.0:,.7g}") for at in places]
