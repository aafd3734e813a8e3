"""The model of a zone that has meters and no mains: somewhere for each channel to be matched to."""

import numpy as np

from engine.network.build.model_text import PATTERN, USUAL_PRESSURE, add_inlet, blank_model
from engine.network.provenance import NO_LENGTH, Provenance

_BORE = 1000.0  # mm, so that no head is lost


def meter_only_text(meters: int, loggers: int, mains_length: float | None) -> str:
    """The meters are Inlet-1 and so on, and the loggers Logger-1. One pipe stands for all the mains."""
    document = blank_model(Provenance(has_mains=False))
    document.add("JUNCTIONS", "Zone", 0, 1, PATTERN)
    document.add("COORDINATES", "Zone", 100, 0)
    document.add("PIPES", "Mains", "Entry-1", "Zone", mains_length or NO_LENGTH, _BORE, 140, 0, "Open")
    for row in range(max(meters, 1)):
        entry, y = f"Entry-{row + 1}", -20.0 * row
        document.add("JUNCTIONS", entry, 0)
        document.add("COORDINATES", entry, 0, y)
        add_inlet(document, row + 1, entry, 0, USUAL_PRESSURE, _BORE, np.array([[-20, y], [-40, y]]))
        if row:
            document.add("VALVES", entry, entry, "Zone", _BORE, "TCV", 1, 0)
    for row in range(loggers):
        logger = f"Logger-{row + 1}"
        document.add("JUNCTIONS", logger, 0)
        document.add("COORDINATES", logger, 120, -20.0 * row)
        document.add("VALVES", logger, "Zone", logger, _BORE, "TCV", 1, 0)
    return document.text()
