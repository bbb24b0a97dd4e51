"""Minimise ‖d − A x‖² + xᵀ Λ x, given as the normal matrix AᵀA and the penalty Λ."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import linalg
from scipy.linalg import lapack

from waveinv._arrays import Floats
from waveinv._matrices import lengthened
from waveinv.errors import InputError


@dataclass(frozen=True, eq=False)
class Inequalities:
    """matrix @ x ≥ limit, with rows of unit length."""

    matrix: Floats
    limit: Floats

    @staticmethod
    def none(size: int) -> Inequalities:
        return Inequalities(np.zeros((0, size)), np.zeros(0))

    def padded(self, size: int) -> Inequalities:
        """The same constraints on the first entries of a longer vector."""
        return Inequalities(lengthened(self.matrix, size), self.limit)

    def active(self, x: Floats) -> Floats:
        """The rows that x satisfies with no room to spare."""
        return self.matrix[self.matrix @ x - self.limit < 1e-7]


def second_difference(position: Floats) -> Floats:
    """D², the matrix that gives the curvature at each inner one of unevenly spaced points."""
    step = np.diff(position)
    slope = np.diff(np.eye(len(position)), axis=0) / step[:, None]
    return 2 * np.diff(slope, axis=0) / (step[1:] + step[:-1])[:, None]


def _cholesky(hessian: Floats) -> Floats:
    # LAPACK directly: for the small matrices of an inner loop, the wrappers cost ten times more.
    lower, failed = lapack.dpotrf(hessian, lower=True)
    if failed:
        raise InputError(
            "the problem is singular: the data leave some parameters undetermined; add damping"
        )
    return lower


def minimise(hessian: Floats, gradient: Floats, bounds: Inequalities | None = None) -> Floats:
    """The x that minimises xᵀ hessian x − 2 gradientᵀ x within the bounds.

    With hessian = L Lᵀ and y = Lᵀ(x − x₀), x₀ being the free minimum, the task is to find the
    shortest y that satisfies the bounds. Its dual is a non-negative least-squares problem.
    """
    lower = _cholesky(hessian)
    free = lapack.dpotrs(lower, gradient, lower=True)[0]
    if bounds is None or (bounds.matrix.dot(free) >= bounds.limit).all():
        return free
    from scipy.optimize import nnls

    rows = lapack.dtrtrs(lower, bounds.matrix.T, lower=True)[0]
    dual = np.vstack((rows, bounds.limit - bounds.matrix @ free)) / np.linalg.norm(rows, axis=0)
    reach = dual[-1].max()
    dual[-1] /= reach
    target = np.eye(len(dual))[-1]
    residual = dual @ nnls(dual, target, maxiter=50 * dual.shape[1])[0] - target
    if residual[-1] > -1e-9:
        raise InputError("the constraints contradict each other; loosen one of them")
    shortest = -reach * residual[:-1] / residual[-1]
    return free + lapack.dtrtrs(lower, shortest, lower=True, trans=1)[0]


@dataclass(frozen=True, eq=False)
class Appraisal:
    """With A† = (AᵀA + Λ)⁻¹Aᵀ: R = A†A, and the covariance A† ⟨n nᵀ⟩ A†ᵀ that noise n causes.

    `posterior` is (AᵀA + Λ)⁻¹, which also counts what the data leave unresolved.
    """

    resolution: Floats
    covariance: Floats
    posterior: Floats

    def with_unresolved(self, prior: Floats | None = None) -> Appraisal:
        """With `posterior` as this covariance plus the unresolved part, (I − R) C (I − R)ᵀ.

        C is the covariance `prior` of the true model, and by default Λ⁻¹. With that default,
        nothing changes if ⟨n nᵀ⟩ is the identity.
        """
        missed = np.eye(len(self.resolution)) - self.resolution
        unresolved = missed @ (self.posterior if prior is None else prior @ missed.T)
        return Appraisal(self.resolution, self.covariance, self.covariance + unresolved)

    def scaled(self, unit: Floats) -> Appraisal:
        """For the unknowns multiplied by `unit`."""
        square = np.outer(unit, unit)
        resolution = self.resolution * np.outer(unit, 1 / unit)
        return Appraisal(resolution, self.covariance * square, self.posterior * square)

    def leading(self, size: int) -> Appraisal:
        """For the first unknowns alone, the rest being projected out."""
        return Appraisal(*(matrix[:size, :size].copy() for matrix in vars(self).values()))


def posterior_covariance(hessian: Floats, held: Floats | None = None) -> Floats:
    """The inverse of AᵀA + Λ, among the changes that leave the combinations `held` @ x alone."""
    if held is None or not len(held):
        root = lapack.dtrtri(_cholesky(hessian), lower=True)[0]
    else:
        free = linalg.null_space(held, 1e-8)
        root = linalg.solve_triangular(_cholesky(free.T @ hessian @ free), free.T, lower=True)
    return root.T @ root


def appraise(
    normal: Floats, penalty: Floats, noise: Floats | None = None, held: Floats | None = None
) -> Appraisal:
    """`noise` is Aᵀ⟨n nᵀ⟩A, or AᵀA by default. The combinations `held` @ x cannot change."""
    inverse = posterior_covariance(normal + penalty, held)
    covariance = inverse @ (normal if noise is None else noise) @ inverse
    return Appraisal(inverse @ normal, (covariance + covariance.T) / 2, inverse)
