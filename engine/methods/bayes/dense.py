"""The few dense matrix operations that take the method's time, arranged to suit its shapes."""

from collections.abc import Callable
from functools import reduce
from itertools import pairwise
from operator import iadd

import numpy as np
from scipy.linalg import blas, lapack

from engine.arrays import Floats, Reals, Singles
from engine.hydraulics.threads import Returned, shared_out
from engine.methods.bayes.compiled import compiled

SMALL = 100  # rows below which LAPACK's own triangular inverse is as fast
WIDE = 64  # columns from which a product is worth single precision
MANY = 4000  # columns from which one pass over them is worth two threads
GRAM_COLUMNS = 2000  # made double at a time
CHUNK = 192  # columns that stay in the cache together
BANDS = 4  # of a triangular matrix's rows, each multiplied without the zeros to its right


def grams(effects: list[Reals], threads: int) -> list[Floats]:
    """E E' of each. Every E is taken in two halves whatever the threads, so that rounding does not depend on them."""
    products = shared_out(
        _gram, [np.array_split(each, 2, axis=1)[half] for half in (0, 1) for each in effects], threads
    )
    return [np.add(one, other, out=one) for one, other in zip(products, products[len(effects) :], strict=False)]


def _gram(effect: Reals) -> Floats:
    """In double precision: single would bury the loggers' noise under the rounding of the model's larger errors."""
    parts = (part.astype(float) for part in np.array_split(effect, 1 + effect.shape[1] // GRAM_COLUMNS, axis=1))
    return np.asarray(reduce(iadd, (part @ part.T for part in parts)))


def inverse_of_lower(root: Floats) -> Floats:
    """By halves, which turns most of the work into matrix products: twice as fast as dtrtri."""
    if len(root) <= SMALL:
        return np.asarray(lapack.dtrtri(root, lower=True)[0])
    half, inverse = len(root) // 2, np.zeros_like(root, order="F")
    inverse[:half, :half] = first = inverse_of_lower(root[:half, :half])
    inverse[half:, half:] = second = inverse_of_lower(root[half:, half:])
    corner = blas.dtrmm(-1.0, first, root[half:, :half], side=1, lower=True)
    inverse[half:, :half] = blas.dtrmm(1.0, second, corner, lower=True, overwrite_b=True)
    return inverse


def inverse_from_root(root: Floats) -> Floats:
    """The whole inverse of the matrix whose lower Cholesky factor this is."""
    upper = np.asarray(lapack.dlauum(inverse_of_lower(root), lower=True, overwrite_c=True)[0].T)
    _mirror(upper)
    return upper


def lower_times(lower: Floats, columns: Reals, threads: int) -> Floats:
    """Many columns are multiplied in single precision, which for a whitened effect is far below one deviation."""
    if columns.ndim == 1 or columns.shape[1] < WIDE:
        return lower @ columns
    product = np.empty(columns.shape)
    by_chunks(lower, columns, lambda part, chunk: np.copyto(product[:, part], chunk), threads)
    return product


def by_chunks(lower: Floats, columns: Reals, use: Callable[[slice, Singles], Returned], threads: int) -> list[Returned]:
    """What `use` makes of each part of the product `lower` times `columns`, while that part is in the cache."""
    single = lower.astype(np.float32)

    def multiply(part: slice) -> Returned:
        chunk = columns[:, part].astype(np.float32, copy=False)
        result, used = np.zeros_like(chunk), _first_used(chunk)
        for top, bottom in pairwise(used + (len(lower) - used) * band // BANDS for band in range(BANDS + 1)):
            np.matmul(single[top:bottom, used:bottom], chunk[used:bottom], out=result[top:bottom])
        return use(part, result)

    return shared_out(
        multiply, [slice(first, first + CHUNK) for first in range(0, columns.shape[1] or 1, CHUNK)], threads
    )


def overlaps(columns: Floats, chosen: list[int], threads: int) -> Floats:
    """(chosen, C) each chosen column times every column."""
    own = columns[:, chosen]
    used = _first_used(own)
    if columns.shape[1] < MANY:
        return own[used:].T @ columns[used:]
    return np.hstack(shared_out(lambda half: own[used:].T @ half, np.array_split(columns[used:], 2, axis=1), threads))


def _first_used(columns: Reals) -> int:
    """The first row that is not all zero. A leak's effect is zero throughout the baseline, which comes first."""
    return 0 if columns[0].any() else int(columns.any(axis=1).argmax())


@compiled
def _mirror(upper: Floats) -> None:
    for block in range(0, len(upper), 16):
        for column in range(min(block + 16, len(upper))):
            for row in range(max(block, column + 1), min(block + 16, len(upper))):
                upper[row, column] = upper[column, row]


@compiled
def add_in_time(blocks: Floats, gram: Floats, in_time: Floats) -> None:
    """Adds `gram` (G, M, G, M) times `in_time` (G, G) to the blocks on and above the diagonal."""
    groups, sensors = blocks.shape[:2]
    for group in range(groups):
        for sensor in range(sensors):
            for other in range(group, groups):
                total, part, factor = blocks[group, sensor, other], gram[group, sensor, other], in_time[group, other]
                for peer in range(sensors):
                    total[peer] += factor * part[peer]


@compiled
def sums_by_group(gram: Floats, inverse: Floats, weighed: Floats) -> tuple[Floats, Floats]:
    """`gram` (G, M, G, M) summed against `weighed` (G, M) to (G, M, G), and against `inverse` to (G, G)."""
    groups, sensors = weighed.shape
    scores, traces = np.empty((groups, sensors, groups)), np.zeros((groups, groups))
    for group in range(groups):
        for sensor in range(sensors):
            for other in range(groups):
                part, against, own = gram[group, sensor, other], inverse[group, sensor, other], weighed[other]
                score = trace = 0.0
                for peer in range(sensors):
                    score += part[peer] * own[peer]
                    trace += part[peer] * against[peer]
                scores[group, sensor, other] = score
                traces[group, other] += trace
    return scores, traces
