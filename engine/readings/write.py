"""Readings as the wide CSV that `read_readings` takes with no options."""

import csv
from pathlib import Path

import numpy as np

from engine.readings.model import FLOW_QUANTITIES, Channel, Readings
from engine.readings.raw import UNDATED_START
from engine.units import LITRE


def write_readings(readings: Readings, path: Path | str) -> None:
    """In m and L/s, to four decimals. Flagged values are left blank.

    The table has no place for a sensor's elevation, so a pressure that has one is written as head.
    """
    times = np.unique(np.concatenate([np.array([], UNDATED_START.dtype), *(c.times for c in readings.channels)]))
    table = np.full((len(times), len(readings.channels)), np.nan)
    headers = []
    for column, channel in enumerate(readings.channels):
        header, values = _column(channel)
        headers.append(header)
        table[np.searchsorted(times, channel.times[channel.good]), column] = values
    with Path(path).open("w", encoding="utf-8", newline="") as file:
        writer = csv.writer(file, lineterminator="\n")
        writer.writerow(["Timestamp", *headers])
        for time, row in zip(times, table.round(4) + 0.0, strict=True):
            writer.writerow([str(time).replace("T", " "), *("" if v != v else v for v in row.tolist())])


def _column(channel: Channel) -> tuple[str, np.ndarray]:
    values = channel.values[channel.good]
    # The apostrophe keeps a spreadsheet from running an ID as a formula; the reader takes it off again.
    element = f"'{channel.element}" if channel.element.startswith(("=", "+", "-", "@")) else channel.element
    if channel.quantity in FLOW_QUANTITIES:
        return f"{element} {channel.quantity} (L/s)", values / LITRE
    if channel.quantity != "head" and channel.sensor_elevation is not None:
        return f"{element} head (m)", values + channel.sensor_elevation
    return f"{element} {channel.quantity} (m)", values
