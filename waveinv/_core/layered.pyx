# cython: boundscheck=False, wraparound=False
"""Modes of flat layers; csrc/layered/layered.h has the definitions."""

from cpython.buffer cimport PyBUF_SIMPLE, PyBuffer_Release, PyObject_GetBuffer
from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memset

include "common.pxi"


cdef extern from "layered/layered.h" nogil:
    enum:
        WI_PROPERTIES, WI_PARTIALS, WI_LOSSES, WI_MOTIONS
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
        const double *gamma_per_loss
        double *gamma
        wi_parts correction
        wi_parts group
        wi_parts loss
        wi_parts ellipticity
        wi_parts partials
        wi_parts motion

    wi_simd wi_best_simd()
    wi_status wi_find_roots(const wi_cases *, wi_simd, const wi_roots *)
    wi_status wi_analyse(const wi_cases *, wi_simd, const wi_analysis *)


cdef void *address(array) except NULL:
    """The data of a contiguous array that the caller keeps; a memoryview takes longer to make."""
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_SIMPLE)
    cdef void *start = view.buf
    PyBuffer_Release(&view)
    return start


cdef wi_parts new_parts(dict results, str name, tuple shape, bint both) except *:
    """Allocate a result as [part, ...]."""
    array = results[name] = np.empty((1 + both, *shape))
    cdef size_t size = array.size
    cdef wi_parts parts
    parts.real = <double *>address(array)
    parts.imaginary = parts.real + size // 2 if both else NULL
    return parts


cdef class Cases:
    """Models as [model, property, layer], and for each case a model and an angular frequency."""

    cdef wi_cases cases
    cdef wi_simd simd
    cdef object values, imaginary, model, omega

    def __cinit__(self, values, int water, bint rayleigh, model, omega, int simd):
        self.values, self.omega = doubles(values.real), doubles(omega)
        self.model = np.ascontiguousarray(model, dtype=np.int64)
        cdef int64_t models
        cdef int properties, layers
        models, properties, layers = values.shape
        require(properties == WI_PROPERTIES and 0 <= water < layers)
        require(self.model.size == self.omega.size > 0 and simd <= <int>wi_best_simd())
        self.simd = <wi_simd>simd
        self.cases = wi_cases(
            wi_stacks(rayleigh, layers, water, <double *>address(self.values), NULL),
            self.model.size, <int64_t *>address(self.model), <double *>address(self.omega))
        cdef size_t index
        for index in range(self.cases.count):
            require(0 <= self.cases.model[index] < models)
        if values.dtype.kind == "c":
            self.imaginary = doubles(values.imag)
            self.cases.stacks.imaginary = <double *>address(self.imaginary)

    def roots(self, int first, int modes):
        require(first >= 0 and modes > 0)
        wavenumber = np.empty((modes, self.cases.count))
        failed = np.empty(self.cases.count, dtype=bool)
        cdef wi_roots roots = wi_roots(
            first, modes, <double *>address(wavenumber), <uint8_t *>address(failed))
        cdef wi_status status
        with nogil:
            status = wi_find_roots(&self.cases, self.simd, &roots)
        check(status)
        return wavenumber, failed

    def analyse(self, wavenumber, wanted, along=None, gamma_per_loss=None):
        shape, layers = wavenumber.shape, self.cases.stacks.layers
        require(len(shape) == 2 and shape[0] > 0 and shape[1] == self.cases.count)
        real = doubles(wavenumber.real)
        cdef wi_analysis out
        memset(&out, 0, sizeof(out))
        out.items, out.wavenumber = real.size, <double *>address(real)
        if along is not None:
            require(along.shape == shape)
            other = doubles(along)
            out.along = <double *>address(other)
        elif wavenumber.dtype.kind == "c":
            other = doubles(wavenumber.imag)
            out.wavenumber_imaginary = <double *>address(other)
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
        if gamma_per_loss is not None:
            require(gamma_per_loss.shape == shape and "partials" in wanted)
            factors = doubles(gamma_per_loss)
            out.gamma_per_loss = <double *>address(factors)
            out.gamma = new_parts(results, "gamma", (WI_LOSSES, *shape, layers), False).real
        if "motion" in wanted:
            out.motion = new_parts(results, "motion", (WI_MOTIONS, *shape, layers), both)
        cdef wi_status status
        with nogil:
            status = wi_analyse(&self.cases, self.simd, &out)
        check(status)
        return results
