"""Joining small arrays. In an inner loop, SciPy's and NumPy's own cost twenty times the work."""

import numpy as np

from waveinv._arrays import Floats


def block_diagonal(*blocks: Floats) -> Floats:
    """Of square matrices."""
    size, first = sum(map(len, blocks)), 0
    matrix = np.zeros((size, size))
    for block in blocks:
        last = first + len(block)
        matrix[first:last, first:last], first = block, last
    return matrix


def lengthened(array: Floats, size: int) -> Floats:
    """With zeros added along the last axis, up to `size`."""
    longer = np.zeros((*array.shape[:-1], size))
    longer[..., : array.shape[-1]] = array
    return longer
