"""What the calls return."""
from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

from ._arrays import Array


class AccuracyWarning(RuntimeWarning):
    """An eigenvector has failed, an eigenvalue is ill-conditioned or has no dual vector, dual
    vectors or an invariant subspace have only a part of a cluster, or the solution of a shifted
    system, a resolvent norm or a frequency response is scaled, singular or inaccurate.
    """


@dataclass(frozen=True, eq=False, repr=False)
class EigResult:
    """Eigenvalues and their vectors. Entry or column j of each array belongs to `values[j]`.

    Values and vectors are real if the matrix and all of `values` are. Across ranks each rank has
    its own part of the vectors, and all of the rest. What was not asked for is None.

    It unpacks as NumPy's result does: `w, v = phsein.eig(a)`. With both sides it unpacks as SciPy's
    does, into the values, the left vectors and the right ones.

    Attributes:
        values: The selected eigenvalues.
        right: The vectors x with A x = lambda x. Each has unit 2-norm, and its largest component
            is real and positive.
        left: The vectors y with y^H A = lambda y^H, scaled in the same way.
        converged: Whether the vectors meet their bound. One that does not is zero.
        residuals: ||A x - lambda x||_2, or the larger of the residuals of both sides.
        condition_numbers: With both sides, 1 / |y^H x|, or the number of the value's cluster.
        clusters: For a repeated eigenvalue the first j of those that agree with it, and else -1.
            The vectors of a cluster are an orthonormal basis, unless it is defective.
        defective: Whether the value's cluster has got no basis, and its vectors are nearly
            dependent.
        close_neighbour: Whether another eigenvalue is so near that the vector is poorly determined.
        spectrum: All eigenvalues, as complex numbers, if the call has computed them.
        error_estimates: From `eig` with both sides, the absolute error of each value. The true
            error is rarely more than a few times as large.
        ill_conditioned: From `eig`, whether that estimate exceeds 1e-6 of the spectral radius.
        dual: With `dual=True`, whether this row of Y^H X is that of the identity, within about
            1e-6. The left vectors are then scaled for that, except those of defective eigenvalues.
        infinite: How many infinite eigenvalues a pencil has. They are not in `spectrum`.
        cut: Whether the selection has left out a member of the value's cluster. The vectors then
            span an arbitrary part of its eigenspace.
        routes: For "right" and "left", the name of the step that gave each vector.
        second_reduction: Whether some vectors needed a second reduction, without rescaling.
        method: "secular" if that found eigenvalues, "qr" if QR found them all, and "none" if they
            were given or stored.
        relative_residuals: The residuals over ||A||_1 + |lambda| ||B||_1, where B = 0 without a
            pencil, or from `eigenvectors` over ||H||_inf. The printed table shows these.
    """
    values: Array
    right: Array | None
    left: Array | None
    converged: Array
    residuals: Array
    condition_numbers: Array | None
    clusters: Array
    defective: Array
    close_neighbour: Array
    spectrum: Array | None
    error_estimates: Array | None = None
    ill_conditioned: Array | None = None
    dual: Array | None = None
    infinite: int = 0
    cut: Array | None = None
    routes: dict[str, Array] | None = None
    second_reduction: bool = False
    method: str = "none"
    relative_residuals: Array | None = None

    def __iter__(self) -> Iterator[Array]:
        return (array for array in (self.values, self.left, self.right) if array is not None)

    def __getitem__(self, index: int) -> Array:
        return tuple(self)[index]

    def __repr__(self) -> str:
        count, most_rows = len(self.values), 10
        sides = " and ".join(name for name in ("right", "left") if getattr(self, name) is not None)
        of_all = "" if self.spectrum is None else f" of {len(self.spectrum)}"
        lines = [f"EigResult: {count}{of_all} eigenvalues, with {sides} vectors"
                 + (f"; {self.infinite} more are infinite" if self.infinite else "")]
        if count > 0:
            lines.append(f"{'':4}{'value':>38}  relative residual" +
                         ("" if self.error_estimates is None else "     error"))
        residuals = self.residuals if self.relative_residuals is None else self.relative_residuals
        for j, value in enumerate(self.values[:most_rows]):
            error = "" if self.error_estimates is None else f"{self.error_estimates[j]:10.1e}"
            flags = "".join(f"  {name}" for name, marks in self._flags().items() if marks[j])
            lines.append(f"{j:4} {value:37.12g}{residuals[j]:19.1e}{error}{flags}")
        if count > most_rows:
            flags = "".join(f", {marks[most_rows:].sum()} {name}"
                            for name, marks in self._flags().items() if marks[most_rows:].any())
            lines.append(f" ... and {count - most_rows} more{flags}")
        return "\n".join(lines)

    def _flags(self) -> dict[str, Array]:
        flags = {"FAILED": ~self.converged, "repeated": self.clusters >= 0,
                 "defective": self.defective, "close to another": self.close_neighbour,
                 "cut from its cluster": self.cut, "ill-conditioned": self.ill_conditioned,
                 "not dual": None if self.dual is None else ~self.dual}
        return {name: marks for name, marks in flags.items() if marks is not None}


@dataclass(frozen=True, eq=False, repr=False)
class SchurResult:
    """An invariant subspace: A Z = Z T, or on the left side Z^H A = T Z^H.

    It unpacks as SciPy's result does: `t, z = phsein.schur(a)`. Both are real if A is. Across ranks
    each rank has its own part of them, and all of the rest.

    Attributes:
        t: An upper triangular k x k matrix. A real one has a block of order 2 for each conjugate
            pair, in LAPACK's standard form.
        z: An n x k matrix with orthonormal columns.
        values: The eigenvalues along the diagonal of T, in the order of the selection.
        residuals: ||A z - Z t||_2 for each column, or on the left side for each row.
        cut: Whether the selection has left out a member of the value's cluster. If that holds for
            any, the subspace is an arbitrary one of many.
        ill_conditioned: As from `eig`. The subspace can be accurate all the same.
        spectrum: All eigenvalues, as complex numbers.
        route: "vectors" or "qr".
        second_reduction: Whether a second reduction was needed, without rescaling.
    """
    t: Array
    z: Array
    values: Array
    residuals: Array
    cut: Array
    ill_conditioned: Array
    spectrum: Array
    route: str
    second_reduction: bool

    def __iter__(self) -> Iterator[Array]:
        return iter((self.t, self.z))

    def __getitem__(self, index: int) -> Array:
        return tuple(self)[index]

    def __repr__(self) -> str:
        return (f"SchurResult: the subspace of {len(self.values)} of {len(self.spectrum)} "
                f"eigenvalues, by the route {self.route!r}"
                + ("; the selection cuts a cluster" if self.cut.any() else ""))


@dataclass(frozen=True, eq=False)
class ShiftedResult:
    """Solutions of shifted systems. Entry or column j of each array belongs to shift j.

    Attributes:
        x: The solutions. Across ranks each rank has its own part.
        exponents: Column j solves its system for 2**exponents[j] times b. That is 0 unless the true
            solution is near or beyond the ends of the range of float64.
        singular: Whether the matrix is singular. The column is then a null vector, unless b lies in
            the matrix's range.
        inaccurate: Whether the residual is above 10 n eps (||A||_1 + |shift| ||B||_1) ||x||. That
            can happen only in the `Reduction` of a pencil.
    """
    x: Array
    exponents: Array
    singular: Array
    inaccurate: Array | None = None


@dataclass(frozen=True, eq=False)
class ResolventNorms:
    """Norms of R(z) = (z I - A)^-1, or (z B - A)^-1 B. The first five have the shape of the points.

    Attributes:
        norms: They are finite even on an eigenvalue, and within 1e-3 unless they are `inaccurate`.
            The iteration has a random start, and misses that with a probability below 1e-4.
        singular: Whether the norm is beyond 1 / (n eps ||A||_1), so that z is an eigenvalue to
            working precision. A pencil has ||A||_1 / ||B||_1 + |z| in the place of ||A||_1.
        inaccurate: Whether rounding errors may be above 1e-3, or the iteration has not converged.
        refined: Whether the fast iteration was in doubt, and one that refines each solution
            against A did better.
        solves: The shifted systems that each point took. A conjugate point takes none.
        forcing: The right singular vectors, with norm 1 and the shape (n, *points.shape). Across
            ranks each rank has its own part; on a grid that has a column for each of its points,
            which are counted in C order.
        response: The left ones, with R(z) forcing = norm response.
    """
    norms: Array
    singular: Array
    inaccurate: Array
    refined: Array
    solves: Array
    forcing: Array | None = None
    response: Array | None = None


@dataclass(frozen=True, eq=False)
class FrequencyResponse:
    """c (s I - A)^-1 b for each shift s. The flags have the shape of the shifts.

    Attributes:
        values: It has the shape (shifts, outputs, inputs).
        singular: Whether the shift is on a pole, to working precision.
        inaccurate: Whether all values of the shift have sunk to within 1e3 of their rounding
            errors, as in a steep roll-off; or one is beyond the range of float64, and has become
            the largest number; or a solution is inaccurate, as in `ShiftedResult`.
    """
    values: Array
    singular: Array
    inaccurate: Array
