# cython: boundscheck=False, wraparound=False
"""Modes of flat layers; csrc/layered/layered.h has the definitions."""

from libc.stdint cimport int64_t, uint8_t

include "common.pxi"


cdef extern from "layered/layered.h" nogil:
    enum:
        WI_PROPERTIES, WI_PARTIALS, WI_MOTIONS
    ctypedef enum wi_simd:
        pass
    ctypedef struct wi_stacks:
        int rayleigh
        int layers
        int water
        const double *values
        const double *imaginary
    ctypedef struct wi_cases:
        wi_stacks stacks
        size_t count
        const int64_t *model
        const double *omega
    ctypedef struct wi_roots:
        int first
        int modes
        double *wavenumber
        uint8_t *failed
    ctypedef struct wi_parts:
        double *real
        double *imaginary
    ctypedef struct wi_analysis:
        size_t items
        const double *wavenumber
        const double *wavenumber_imaginary
        const double *along
        wi_parts correction
        wi_parts group
        wi_parts loss
        wi_parts ellipticity
        wi_parts partials
        wi_parts motion

    wi_simd wi_best_simd()
    wi_status wi_find_roots(const wi_cases *, wi_simd, const wi_roots *)
    wi_status wi_analyse(const wi_cases *, wi_simd, const wi_analysis *)


cdef wi_parts new_parts(dict results, str name, tuple shape, bint both) except *:
    """Allocate a result as [part, ...]."""
    array = results[name] = np.empty((1 + both, *shape))
    cdef double[:, ::1] flat = array.reshape(1 + both, -1)
    cdef wi_parts parts
    parts.real = &flat[0, 0]
    parts.imaginary = &flat[1, 0] if both else NULL
    return parts


cdef class Cases:
    """Models as [model, property, layer], and for each case a model and an angular frequency."""

    cdef wi_cases cases
    cdef wi_simd simd
    cdef const double[:, :, ::1] values
    cdef const double[:, :, ::1] imaginary
    cdef const int64_t[::1] model
    cdef const double[::1] omega

    def __cinit__(self, values, int water, bint rayleigh, model, omega, int simd):
        self.values = doubles(values.real)
        self.model = np.ascontiguousarray(model, dtype=np.int64)
        self.omega = doubles(omega)
        require(self.values.shape[1] == WI_PROPERTIES and 0 <= water < self.values.shape[2])
        require(self.model.shape[0] == self.omega.shape[0] > 0 and simd <= <int>wi_best_simd())
        cdef Py_ssize_t index
        for index in range(self.model.shape[0]):
            require(0 <= self.model[index] < self.values.shape[0])
        self.simd = <wi_simd>simd
        self.cases.stacks = wi_stacks(
            rayleigh, self.values.shape[2], water, &self.values[0, 0, 0], NULL)
        if values.dtype.kind == "c":
            self.imaginary = doubles(values.imag)
            self.cases.stacks.imaginary = &self.imaginary[0, 0, 0]
        self.cases.count = self.model.shape[0]
        self.cases.model = &self.model[0]
        self.cases.omega = &self.omega[0]

    def roots(self, int first, int modes):
        require(first >= 0 and modes > 0)
        wavenumber = np.empty((modes, self.cases.count))
        failed = np.empty(self.cases.count, dtype=np.uint8)
        cdef double[:, ::1] k = wavenumber
        cdef uint8_t[::1] flags = failed
        cdef wi_roots roots = wi_roots(first, modes, &k[0, 0], &flags[0])
        cdef wi_status status
        with nogil:
            status = wi_find_roots(&self.cases, self.simd, &roots)
        check(status)
        return wavenumber, failed.view(bool)

    def analyse(self, wavenumber, wanted, along=None):
        shape, layers = wavenumber.shape, self.cases.stacks.layers
        require(len(shape) == 2 and shape[0] > 0 and shape[1] == self.cases.count)
        cdef const double[:, ::1] real = doubles(wavenumber.real)
        cdef const double[:, ::1] other
        cdef wi_analysis out
        cdef wi_parts none = wi_parts(NULL, NULL)
        out = wi_analysis(
            wavenumber.size, &real[0, 0], NULL, NULL, none, none, none, none, none, none)
        if along is not None:
            require(along.shape == shape)
            other = doubles(along)
            out.along = &other[0, 0]
        elif wavenumber.dtype.kind == "c":
            other = doubles(wavenumber.imag)
            out.wavenumber_imaginary = &other[0, 0]
        cdef bint both = out.along != NULL or out.wavenumber_imaginary != NULL
        results = {}
        if "correction" in wanted:
            out.correction = new_parts(results, "correction", shape, both)
        if "group" in wanted:
            out.group = new_parts(results, "group", shape, both)
        if "loss" in wanted:
            out.loss = new_parts(results, "loss", shape, both)
        if "ellipticity" in wanted:
            out.ellipticity = new_parts(results, "ellipticity", shape, both)
        if "partials" in wanted:
            out.partials = new_parts(results, "partials", (WI_PARTIALS, *shape, layers), both)
        if "motion" in wanted:
            out.motion = new_parts(results, "motion", (WI_MOTIONS, *shape, layers), both)
        cdef wi_status status
        with nogil:
            status = wi_analyse(&self.cases, self.simd, &out)
        check(status)
        return results
