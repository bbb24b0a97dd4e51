"""The generalised inverse of Wiggins and Jackson: a truncated singular value decomposition."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from waveinv._arrays import Floats
from waveinv.errors import InputError
from waveinv.inverse.least_squares import Appraisal


@dataclass(frozen=True, eq=False)
class Truncated:
    """A W^½ = U Λ Vᵀ, where A has rows of unit error and W^½ = diag(`deviation`) is the size that
    each parameter is expected to have. `left` and `right` hold the vectors that are kept."""

    left: Floats
    singular_values: Floats
    right: Floats
    deviation: Floats

    @staticmethod
    def of(matrix: Floats, deviation: Floats, rank: int | None = None) -> Truncated:
        """By default keep the values above 1: what the data know better than was expected."""
        left, values, right = np.linalg.svd(matrix * deviation, full_matrices=False)
        usable = int(np.sum(values > 1e-10 * values[0]))
        if rank is None:
            rank = min(max(int(np.sum(values > 1)), 1), usable)
        if rank > usable:
            raise InputError(f"rank = {rank}: only {usable} singular values are not zero; lower it")
        return Truncated(left[:, :rank], values, right[:rank].T, deviation)

    @property
    def rank(self) -> int:
        return self.left.shape[1]

    @property
    def basis(self) -> Floats:
        """W^½ V Λ⁻¹: the changes of the parameters that change the data by the columns of U."""
        return self.deviation[:, None] * self.right / self.singular_values[: self.rank]

    @property
    def inverse(self) -> Floats:
        """H in x = H d. The information density A H is U Uᵀ."""
        return self.basis @ self.left.T

    def appraisal(self) -> Appraisal:
        """The posterior adds the expected variance of the combinations that were cut off."""
        kept, covariance = self.right @ self.right.T, self.basis @ self.basis.T
        unseen = (np.eye(len(kept)) - kept) * np.outer(self.deviation, self.deviation)
        resolution = kept * np.outer(self.deviation, 1 / self.deviation)
        return Appraisal(resolution, covariance, covariance + unseen)
