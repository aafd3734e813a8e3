"""Hazen-Williams C by material and age: round figures of the kind that design tables give, as a starting point."""

from datetime import date

import numpy as np

from engine.arrays import Floats
from engine.network.materials import material_family

UNKNOWN = 110.0
_USUAL_AGE = 50.0  # years
# When new, the loss in a year, and the least.
_BY_FAMILY = {
    "cast iron": (130, 0.55, 70),
    "ductile iron": (135, 0.25, 105),
    **dict.fromkeys(("steel", "metal"), (130, 0.4, 80)),
    **dict.fromkeys(("AC", "concrete"), (140, 0.15, 120)),
    **dict.fromkeys(("PVC", "PE", "GRP", "plastic"), (145, 0.1, 135)),
}


def roughness_of(materials: list[str], years: Floats) -> Floats:
    rows = [_BY_FAMILY.get(material_family(text), (UNKNOWN, 0, 0)) for text in materials]
    new, yearly, least = np.array(rows, float).T
    age = np.nan_to_num(date.today().year - years, nan=_USUAL_AGE)
    return np.asarray(np.maximum(new - yearly * age, least).round())
