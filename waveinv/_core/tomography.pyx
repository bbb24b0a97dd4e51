# cython: boundscheck=False, wraparound=False
"""Paths on a grid, and the matrix that they make; csrc/tomography has the definitions."""

from libc.stdint cimport int32_t, int64_t

include "common.pxi"


cdef extern from "cpu.h":
    ctypedef enum wi_simd:
        pass
    wi_simd wi_best_simd()

cdef extern from "tomography/footprint.h" nogil:
    ctypedef struct wi_rings:
        size_t rings
        const double *latitude
        const double *step
        const double *node
        const int64_t *first
        double west
    ctypedef struct wi_paths:
        size_t count
        const double *ends
        double least_width
        double fresnel
    void wi_count_footprints(const wi_rings *, const wi_paths *, int64_t *)
    void wi_fill_footprints(
        const wi_rings *, const wi_paths *, const int64_t *, int32_t *, float *, float *, float *)

cdef extern from "tomography/operator.h" nogil:
    enum:
        WI_LANES
        WI_FIELDS
        WI_TERMS
    ctypedef struct wi_operator:
        size_t paths
        size_t nodes
        size_t columns
        int fields
        int depths
        const int64_t *offset
        const int64_t *first_row
        const int32_t *node
        const int32_t *term_column
        const float *weight[WI_FIELDS]
        const float *rate
        const float *term_rate
    wi_status wi_apply(const wi_operator *, const float *, float *, float *, wi_simd)

LANES = WI_LANES


cdef const void *address(array, dtype, shape) except NULL:
    """Of a contiguous array, which the caller must keep."""
    require(array.dtype == dtype and array.shape == shape and array.flags.c_contiguous)
    return <const void *> <size_t> array.ctypes.data


cdef bint spans(offsets, total, least):
    return offsets[0] == 0 and offsets[len(offsets) - 1] == total and (
        np.diff(offsets) >= least).all()


cdef bint within(indices, count):
    return indices.size == 0 or (indices.min() >= 0 and indices.max() < count)


def footprints(latitude, first, step, double west, nodes, ends, double least_width,
               double fresnel, bint azimuthal):
    """Offsets, nodes and [1 or 3, entry] weights."""
    cdef wi_rings grid
    cdef wi_paths paths
    grid.rings, grid.west = len(latitude), west
    grid.latitude = <const double *> address(latitude, np.float64, (grid.rings,))
    grid.step = <const double *> address(step, np.float64, (grid.rings,))
    grid.first = <const int64_t *> address(first, np.int64, (grid.rings + 1,))
    grid.node = <const double *> address(nodes, np.float64, (len(nodes), 3))
    paths.count, paths.least_width, paths.fresnel = len(ends), least_width, fresnel
    paths.ends = <const double *> address(ends, np.float64, (paths.count, 2, 3))
    require(spans(first, len(nodes), 1) and len(nodes) < 2**31 and (step > 1e-9).all())
    require(0 < least_width < 1 and 0 <= fresnel < 100 and abs(west) < 100)
    require(np.isfinite(ends).all() and np.isfinite(nodes).all())

    offset = np.zeros(paths.count + 1, dtype=np.int64)
    cdef int64_t *offsets = <int64_t *> address(offset, np.int64, offset.shape)
    with nogil:
        wi_count_footprints(&grid, &paths, offsets + 1)
    np.cumsum(offset, out=offset)
    cdef int64_t total = offsets[paths.count]
    node = np.zeros(total, dtype=np.int32)
    weight = np.zeros((3 if azimuthal else 1, total), dtype=np.float32)
    cdef int32_t *index = <int32_t *> address(node, np.int32, node.shape)
    cdef float *plain = <float *> address(weight, np.float32, weight.shape)
    with nogil:
        wi_fill_footprints(&grid, &paths, offsets, index, plain,
                           plain + total if azimuthal else NULL,
                           plain + 2 * total if azimuthal else NULL)
    return offset, node, weight


cdef class Operator:
    """It keeps the arrays that it is given, which must not change."""

    cdef wi_operator matrix
    cdef wi_simd simd
    cdef tuple arrays, unknowns, values

    def __init__(self, offset, node, weights, size_t nodes, first_row, rate, term_column,
                 term_rate, size_t columns, int simd):
        cdef wi_operator *a = &self.matrix
        cdef int field
        rows, a.fields, a.depths = rate.shape
        a.paths, a.nodes, a.columns = len(offset) - 1, nodes, columns
        require(0 < a.fields <= WI_FIELDS and a.fields == len(weights))
        require(a.depths in (1, WI_LANES) and 0 <= simd <= <int> wi_best_simd())
        require(0 < nodes < 2**31 and a.fields * nodes <= columns < 2**31)
        a.offset = <const int64_t *> address(offset, np.int64, (a.paths + 1,))
        a.first_row = <const int64_t *> address(first_row, np.int64, (a.paths + 1,))
        a.node = <const int32_t *> address(node, np.int32, (len(node),))
        a.term_column = <const int32_t *> address(term_column, np.int32, (a.paths, WI_TERMS))
        a.rate = <const float *> address(rate, np.float32, rate.shape)
        a.term_rate = <const float *> address(term_rate, np.float32, (rows, WI_TERMS))
        for field in range(a.fields):
            a.weight[field] = <const float *> address(weights[field], np.float32, node.shape)
        require(spans(offset, len(node), 0) and spans(first_row, rows, 0))
        require(within(node, nodes) and within(term_column, columns))
        self.arrays = (offset, node, tuple(weights), first_row, rate, term_column, term_rate)
        self.simd, self.unknowns = <wi_simd> simd, (columns, WI_LANES)
        self.values = (rows, WI_LANES // a.depths)

    cdef apply(self, x, values, y):
        require(self.values is not None)
        cdef float *rows = <float *> address(values, np.float32, self.values)
        cdef const float *given = NULL
        cdef float *found = NULL
        cdef wi_status status
        if x is not None:
            x = np.ascontiguousarray(x, dtype=np.float32)
            given = <const float *> address(x, np.float32, self.unknowns)
        if y is not None:
            found = <float *> address(y, np.float32, self.unknowns)
        with nogil:
            status = wi_apply(&self.matrix, given, rows, found, self.simd)
        check(status)
        return values if y is None else y

    def forward(self, x):
        return self.apply(x, np.empty(self.values, dtype=np.float32), None)

    def adjoint(self, values):
        return self.apply(None, values, np.empty(self.unknowns, dtype=np.float32))

    def normal(self, x, weights):
        return self.apply(x, weights, np.empty(self.unknowns, dtype=np.float32))
