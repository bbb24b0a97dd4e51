# cython: boundscheck=False, wraparound=False
"""Spherical models and their normal modes; csrc/radial has the definitions."""

from libc.stdint cimport int64_t
from libc.stdlib cimport calloc, free

include "common.pxi"


cdef extern from "radial/fields.h" nogil:
    enum:
        WI_COLUMNS, WI_SAMPLE, WI_PROPERTIES, WI_FIELDS, WI_KERNELS, WI_SHAPES, WI_LANES
    ctypedef enum wi_simd:
        pass
    ctypedef enum wi_kind:
        pass
    ctypedef struct wi_model:
        int knots
    ctypedef struct wi_law:
        int points
        const double *log_omega
        const double *x
        const double *slope
    ctypedef struct wi_mesh_settings:
        wi_kind kind
        double omega_max
        double tolerance
        double deepest
        wi_law law
        double stiffening
        wi_simd simd
    ctypedef struct wi_mesh:
        wi_mesh_settings settings
        int elements
    ctypedef struct wi_requests:
        size_t count
        const double *l
        const int *rank
        const double *guess
        double doubt
        int rough
        int rigid_core
    ctypedef struct wi_solutions:
        double *properties
        unsigned char *shapes
        int *size
        double **group
    ctypedef struct wi_mode_set:
        size_t count
        const double *l
        const double *properties
        const unsigned char *shapes
        const int64_t *start
        const double *vectors
        size_t length
    ctypedef struct wi_points:
        size_t count
        const double *radius
        const unsigned char *above
    ctypedef struct wi_weights:
        size_t count
        size_t columns
        const int64_t *row
        const int64_t *column
        const double *value

    wi_simd wi_best_simd()
    int wi_threads()
    wi_status wi_model_init(wi_model *, int, const double *, const double *)
    void wi_model_free(wi_model *)
    int wi_model_interval(const wi_model *, double, int)
    void wi_model_sample(const wi_model *, int, double, double *)
    double wi_stoneley_speed(const wi_model *, double)
    wi_status wi_mesh_init(wi_mesh *, const wi_model *, wi_mesh_settings)
    void wi_mesh_free(wi_mesh *)
    wi_status wi_count_modes(
        const wi_mesh *, size_t, const double *, const double *, int *)
    wi_status wi_solve_modes(const wi_mesh *, wi_requests, wi_solutions)
    void wi_join_vectors(wi_solutions, size_t, const int64_t *, double *)
    wi_status wi_eigenfunctions(const wi_mesh *, wi_mode_set, wi_points, double *)
    wi_status wi_kernels(const wi_mesh *, wi_mode_set, wi_points, size_t, double *)
    wi_status wi_integrate_kernels(const wi_mesh *, wi_mode_set, wi_points, wi_weights, double *)


def best_simd():
    return <int>wi_best_simd()


def threads():
    return wi_threads()


def restore_mesh(arguments, simd):
    """Another machine of a cluster may have narrower vectors."""
    return Mesh(*arguments, min(simd, best_simd()))


cdef class Splines:
    cdef wi_model model
    cdef tuple arguments

    def __cinit__(self, radius, values):
        self.arguments = (doubles(radius), doubles(values))
        cdef const double[::1] r = self.arguments[0]
        cdef const double[:, ::1] y = self.arguments[1]
        require(r.shape[0] >= 2 and y.shape[0] == r.shape[0] and y.shape[1] == WI_COLUMNS)
        check(wi_model_init(&self.model, <int>r.shape[0], &r[0], &y[0, 0]))

    def __dealloc__(self):
        wi_model_free(&self.model)

    def __reduce__(self):
        return Splines, self.arguments

    def sample(self, radius, above):
        cdef const double[::1] r = doubles(radius)
        cdef const unsigned char[::1] side = np.ascontiguousarray(above, dtype=np.uint8)
        require(side.shape[0] == r.shape[0])
        result = np.empty((r.shape[0], WI_SAMPLE))
        cdef double[:, ::1] out = result
        cdef Py_ssize_t i
        for i in range(r.shape[0]):
            wi_model_sample(
                &self.model, wi_model_interval(&self.model, r[i], side[i]), r[i], &out[i, 0])
        return result

    def stoneley_speed(self, double radius):
        return wi_stoneley_speed(&self.model, radius)


cdef class Mesh:
    cdef wi_mesh mesh
    cdef tuple arguments  # keeps alive what the mesh borrows

    def __cinit__(self, Splines splines not None, int kind, double omega_max, double tolerance,
                  double deepest, law, double stiffening, int simd):
        self.arguments = (splines, kind, omega_max, tolerance, deepest, doubles(law), stiffening)
        cdef const double[:, ::1] table = self.arguments[5]
        require(table.shape[0] == 3)
        require(0 <= kind <= 2 and omega_max > 0 and tolerance > 0 and 0 <= simd <= best_simd())
        cdef wi_mesh_settings settings = wi_mesh_settings(
            <wi_kind>kind, omega_max, tolerance, deepest,
            wi_law(<int>table.shape[1], &table[0, 0], &table[1, 0], &table[2, 0]),
            stiffening, <wi_simd>simd)
        cdef wi_status status
        with nogil:
            status = wi_mesh_init(&self.mesh, &splines.model, settings)
        check(status)
        require(self.mesh.elements > 0)

    def __dealloc__(self):
        wi_mesh_free(&self.mesh)

    def __reduce__(self):
        return restore_mesh, (self.arguments, <int>self.mesh.settings.simd)

    @property
    def elements(self):
        return self.mesh.elements

    def count(self, order, omega):
        cdef const double[::1] ls = doubles(order), omegas = doubles(omega)
        require(ls.shape[0] == omegas.shape[0])
        result = np.empty(ls.shape[0], dtype=np.intc)
        cdef int[::1] below = result
        cdef wi_status status
        with nogil:
            status = wi_count_modes(
                &self.mesh, ls.shape[0], &ls[0], &omegas[0], &below[0])
        check(status)
        return result

    def solve(self, order, rank, guess, double doubt, bint rough, bint rigid_core):
        cdef const double[::1] ls = doubles(order), guesses = doubles(guess)
        cdef const int[::1] ranks = np.ascontiguousarray(rank, dtype=np.intc)
        cdef Py_ssize_t i, count = ls.shape[0], groups = count // WI_LANES + 1, length = 0
        require(ranks.shape[0] == guesses.shape[0] == count)
        arrays = (np.empty((count, WI_PROPERTIES)),
                  np.empty((count, self.mesh.elements), dtype=np.uint8),
                  np.empty(count, dtype=np.int64))
        cdef double[:, ::1] properties = arrays[0]
        cdef unsigned char[:, ::1] shapes = arrays[1]
        cdef int64_t[::1] start = arrays[2]
        cdef int[::1] size = np.empty(count, dtype=np.intc)
        cdef double[::1] joined
        cdef wi_requests requests = wi_requests(
            count, &ls[0], &ranks[0], &guesses[0], doubt, rough, rigid_core)
        cdef double **group = <double **>calloc(groups, sizeof(double *))
        if not group:
            raise MemoryError
        cdef wi_solutions solutions = wi_solutions(
            &properties[0, 0], &shapes[0, 0], &size[0], group)
        cdef wi_status status
        try:
            with nogil:
                status = wi_solve_modes(&self.mesh, requests, solutions)
            check(status)
            for i in range(count):
                start[i] = length
                length += size[i]
            joined = vectors = np.empty(length)
            wi_join_vectors(solutions, count, &start[0], &joined[0])
        finally:
            for i in range(groups):
                free(group[i])
            free(group)
        return *arrays, vectors


cdef class Survey:
    """Solved modes, and the points at which they are to be evaluated."""

    cdef Mesh owner
    cdef wi_mode_set modes
    cdef wi_points points
    cdef tuple arrays  # keeps alive what those borrow

    def __cinit__(self, Mesh mesh not None, order, properties, shapes, start, vectors, radius, above):
        cdef const double[::1] ls = doubles(order), values = doubles(vectors), r = doubles(radius)
        cdef const double[:, ::1] table = doubles(properties)
        cdef const unsigned char[:, ::1] used = np.ascontiguousarray(shapes)
        cdef const int64_t[::1] starts = np.ascontiguousarray(start, dtype=np.int64)
        cdef const unsigned char[::1] side = np.ascontiguousarray(above, dtype=np.uint8)
        require(table.shape[0] == used.shape[0] == starts.shape[0] == ls.shape[0])
        require(table.shape[1] == WI_PROPERTIES and used.shape[1] == mesh.mesh.elements)
        require(side.shape[0] == r.shape[0] and shapes.max(initial=0) <= WI_SHAPES)
        self.owner, self.arrays = mesh, (ls, values, r, table, used, starts, side)
        self.modes = wi_mode_set(
            ls.shape[0], &ls[0], &table[0, 0], &used[0, 0], &starts[0], &values[0], values.shape[0])
        self.points = wi_points(r.shape[0], &r[0], &side[0])

    def eigenfunctions(self):
        result = np.empty((self.modes.count, 2 * WI_FIELDS, self.points.count))
        cdef double[:, :, ::1] out = result
        cdef wi_status status
        with nogil:
            status = wi_eigenfunctions(&self.owner.mesh, self.modes, self.points, &out[0, 0, 0])
        check(status)
        return result

    def kernels(self):
        cdef size_t stride = (self.modes.count + WI_LANES - 1) // WI_LANES * WI_LANES
        result = np.empty((WI_KERNELS, self.points.count, stride))
        cdef double[:, :, ::1] out = result
        cdef wi_status status
        with nogil:
            status = wi_kernels(&self.owner.mesh, self.modes, self.points, stride, &out[0, 0, 0])
        check(status)
        return result[:, :, :self.modes.count].transpose(2, 0, 1)

    def integrals(self, row, column, value, size_t columns):
        cdef const int64_t[::1] rows = np.ascontiguousarray(row, dtype=np.int64)
        cdef const int64_t[::1] places = np.ascontiguousarray(column, dtype=np.int64)
        cdef const double[::1] values = doubles(value)
        require(rows.shape[0] == places.shape[0] == values.shape[0])
        cdef Py_ssize_t i
        for i in range(rows.shape[0]):
            require(<size_t>rows[i] < WI_KERNELS * self.points.count and <size_t>places[i] < columns)
        cdef wi_weights weights = wi_weights(rows.shape[0], columns, &rows[0], &places[0], &values[0])
        result = np.empty((self.modes.count, columns))
        cdef double[:, ::1] out = result
        cdef wi_status status
        with nogil:
            status = wi_integrate_kernels(
                &self.owner.mesh, self.modes, self.points, weights, &out[0, 0])
        check(status)
        return result
