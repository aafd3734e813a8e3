"""IDs for what is built. What has not moved since an earlier build keeps its ID, and so its loggers and targets."""

import re
from collections.abc import Iterable
from itertools import count

import numpy as np
from scipy.spatial import KDTree

from engine.arrays import Floats
from engine.network.inp.document import clipped
from engine.network.inp.values import MAX_ID_BYTES

_MOVED = 1.5  # m
INLET_ID = re.compile(r"(Inlet|Meter|Source)-\d+")


def inherited(xy: Floats, kinds: Iterable[str], old_xy: Floats, old_kinds: list[str], old_ids: list[str]) -> list[str]:
    """The ID of the earlier element of the same kind at each place, or ""."""
    names, kinds, taken = [""] * len(xy), list(kinds), set()
    if len(old_xy):
        distance, nearest = KDTree(old_xy).query(xy, range(1, 5), distance_upper_bound=_MOVED)
        for flat in np.argsort(distance, axis=None, kind="stable")[: np.isfinite(distance).sum()]:
            new, old = flat // 4, nearest.flat[flat]
            if not names[new] and old not in taken and kinds[new] == old_kinds[old]:
                names[new] = old_ids[old]
                taken.add(old)
    return names


def named(kept: list[str], wanted: list[tuple[str, str]], letters: Iterable[str], retired: Iterable[str]) -> list[str]:
    """Fills the gaps in `kept`. `wanted` is an asset number and an ending; without one it is a letter and a number.

    A number that is `retired` is not used again, so that it never comes to mean another place.
    """
    names, taken, retired = list(kept), set(kept), set(retired)
    numbers = count(1)
    for row, (asset, ending) in enumerate(wanted):
        if asset and not names[row]:
            stem = re.sub(r"""[\s;"'\[\]]+""", "_", asset)
            tails = (ending + f"-{copy}" * (copy > 1) for copy in count(1))
            options = (clipped(stem, MAX_ID_BYTES - len(tail)) + tail for tail in tails)
            names[row] = next(name for name in options if name not in taken and not INLET_ID.fullmatch(name))
            taken.add(names[row])
    taken |= retired
    for row, letter in enumerate(letters):
        if not names[row]:
            names[row] = next(name for number in numbers if (name := f"{letter}{number}") not in taken)
    return names
