# cython: boundscheck=False, wraparound=False
"""Excitation, synthesis and correlation; csrc/branch has the definitions."""

include "common.pxi"


cdef extern from "branch/travelling.h" nogil:
    enum:
        WI_COMPONENTS, WI_ENDS
    ctypedef struct wi_path:
        double tensor[6]
        double distance
        double azimuth
    ctypedef struct wi_fade:
        double order "lambda"[2]
        double speed[2]
    ctypedef struct wi_branch:
        int nodes
        const double *order "lambda"
        const double *omega
        const double *slope
        const double *decay
        const double complex *amplitude
        wi_fade fade
        double distance
    ctypedef struct wi_spectrum:
        double *order "lambda"
        double *slowness
        double complex *spectrum

    wi_status wi_excite_standing(
        const wi_path *, int, size_t, const int *, const double *, double *)
    void wi_excite_travelling(
        const wi_path *, int, size_t, const double *, const double *, double complex *)
    double wi_fade_weight(const wi_fade *, double, double)
    wi_status wi_branch_spectrum(const wi_branch *, size_t, const double *, wi_spectrum)
    wi_status wi_filon_panels(const wi_branch *, double, double, double, double, size_t, size_t *,
                              double *, double complex *, double complex *)
    void wi_filon(size_t, const double *, const double complex *, const double complex *, double,
                  double, size_t, double *)

cdef extern from "branch/sum.h" nogil:
    ctypedef enum wi_simd:
        pass
    wi_simd wi_best_simd()
    void wi_sum_modes(wi_simd, size_t, const double complex *, const double complex *, size_t,
                      const double *, double, size_t, double *)

cdef extern from "branch/correlation.h" nogil:
    wi_status wi_correlate(
        wi_simd, size_t, const double *, size_t, size_t, const double *, size_t, double *)
    wi_status wi_resample(
        int, const double *, size_t, const double *, size_t, const double *, double *)


cdef inline complexes(array):
    return np.ascontiguousarray(array, dtype=np.complex128)


cdef wi_path make_path(tensor, double distance, double azimuth) except *:
    cdef wi_path path
    path.tensor = list(tensor)
    path.distance = distance
    path.azimuth = azimuth
    return path


cdef wi_fade make_fade(fade) except *:
    cdef wi_fade result
    result.order = list(fade[:2])
    result.speed = list(fade[2:])
    return result


def excite_standing(tensor, double distance, double azimuth, bint toroidal, order, ends):
    cdef wi_path path = make_path(tensor, distance, azimuth)
    cdef const int[::1] ls = np.ascontiguousarray(order, dtype=np.intc)
    cdef const double[:, ::1] table = doubles(ends)
    require(np.shape(ends) == (ls.shape[0], WI_ENDS) and np.min(ls, initial=0) >= 0)
    result = np.empty((ls.shape[0], WI_COMPONENTS))
    cdef double[:, ::1] out = result
    check(wi_excite_standing(&path, toroidal, ls.shape[0], &ls[0], &table[0, 0], &out[0, 0]))
    return result


def excite_travelling(tensor, double distance, double azimuth, bint toroidal, wavenumber, ends):
    cdef wi_path path = make_path(tensor, distance, azimuth)
    cdef const double[::1] x = doubles(wavenumber)
    cdef const double[:, ::1] table = doubles(ends)
    require(np.shape(ends) == (x.shape[0], WI_ENDS))
    result = np.empty((x.shape[0], WI_COMPONENTS), dtype=np.complex128)
    cdef double complex[:, ::1] out = result
    wi_excite_travelling(&path, toroidal, x.shape[0], &x[0], &table[0, 0], &out[0, 0])
    return result


def sum_modes(nu, factor, amplitude, double dt, Py_ssize_t samples, int simd):
    require(0 <= simd <= <int>wi_best_simd())
    cdef const double complex[::1] nus = complexes(nu), factors = complexes(factor)
    cdef const double[:, ::1] table = doubles(amplitude)
    require(nus.shape[0] == factors.shape[0] == table.shape[0])
    result = np.zeros((table.shape[1], samples))
    cdef double[:, ::1] out = result
    with nogil:
        wi_sum_modes(<wi_simd>simd, nus.shape[0], &nus[0], &factors[0], table.shape[1],
                     &table[0, 0], dt, samples, &out[0, 0])
    return result


def fade_weight(fade, wavenumber, omega):
    cdef wi_fade limits = make_fade(fade)
    return np.array([wi_fade_weight(&limits, x, y) for x, y in zip(wavenumber, omega)])


cdef class Waves:
    """One orbit of several branches, whose nodes run from each of `offsets` to the next."""

    cdef const double[:, ::1] table
    cdef const double complex[:, ::1] amplitude
    cdef const int[::1] offsets
    cdef const double[:, ::1] fades
    cdef double distance

    def __cinit__(self, offsets, table, amplitude, fades, double distance):
        self.offsets = np.ascontiguousarray(offsets, dtype=np.intc)
        self.table = doubles(table)
        self.amplitude = complexes(amplitude)
        self.fades = doubles(fades)
        self.distance = distance
        cdef Py_ssize_t i, nodes = self.table.shape[1], count = self.offsets.shape[0] - 1
        require(self.table.shape[0] == 4 and np.shape(amplitude) == (nodes, WI_COMPONENTS))
        require(np.shape(fades) == (count, 4) and self.offsets[0] == 0)
        require(self.offsets[count] == nodes)
        for i in range(count):
            require(self.offsets[i + 1] >= self.offsets[i])

    cdef wi_branch branch(self, Py_ssize_t i) noexcept nogil:
        cdef int first = self.offsets[i]
        cdef wi_branch result
        result.nodes = self.offsets[i + 1] - first
        result.order = &self.table[0, first]
        result.omega = &self.table[1, first]
        result.slope = &self.table[2, first]
        result.decay = &self.table[3, first]
        result.amplitude = &self.amplitude[first, 0]
        result.fade = (<const wi_fade *>&self.fades[i, 0])[0]
        result.distance = self.distance
        return result

    def spectra(self, omega):
        cdef const double[::1] omegas = doubles(omega)
        shape = (self.fades.shape[0], omegas.shape[0])
        result = (np.zeros(shape), np.zeros(shape),
                  np.zeros((*shape, WI_COMPONENTS), dtype=np.complex128))
        cdef double[:, ::1] wavenumber = result[0], slowness = result[1]
        cdef double complex[:, :, ::1] spectrum = result[2]
        cdef wi_branch branch
        cdef wi_status status = WI_OK
        cdef Py_ssize_t i
        with nogil:
            for i in range(self.fades.shape[0]):
                branch = self.branch(i)
                if branch.nodes >= 2 and status == WI_OK:
                    status = wi_branch_spectrum(
                        &branch, omegas.shape[0], &omegas[0],
                        wi_spectrum(&wavenumber[i, 0], &slowness[i, 0], &spectrum[i, 0, 0]))
        check(status)
        return result

    def panels(self, Py_ssize_t i, double low, double high, double latest, double tolerance):
        require(0 <= i < self.fades.shape[0])
        cdef wi_branch branch = self.branch(i)
        cdef size_t count = 0
        if branch.nodes >= 2:
            check(wi_filon_panels(
                &branch, low, high, latest, tolerance, 0, &count, NULL, NULL, NULL))
        result = (np.empty(count), np.empty(count, dtype=np.complex128),
                  np.empty((count, WI_COMPONENTS), dtype=np.complex128))
        cdef double[::1] wavenumber = result[0]
        cdef double complex[::1] nu = result[1]
        cdef double complex[:, ::1] amplitude = result[2]
        if count:
            check(wi_filon_panels(&branch, low, high, latest, tolerance, count, &count,
                                  &wavenumber[0], &nu[0], &amplitude[0, 0]))
        return result


def filon(wavenumber, nu, amplitude, double distance, double dt, Py_ssize_t samples):
    cdef const double[::1] x = doubles(wavenumber)
    cdef const double complex[::1] nus = complexes(nu)
    cdef const double complex[:, ::1] table = complexes(amplitude)
    require(nus.shape[0] == x.shape[0] and np.shape(amplitude) == (x.shape[0], WI_COMPONENTS))
    result = np.zeros((WI_COMPONENTS, samples))
    cdef double[:, ::1] out = result
    with nogil:
        wi_filon(x.shape[0], &x[0], &nus[0], &table[0, 0], distance, dt, samples, &out[0, 0])
    return result


def correlate(filters, traces, size_t lags, int simd):
    cdef const double[:, ::1] u = doubles(filters), s = doubles(traces)
    require(u.shape[1] == s.shape[0] and 0 <= simd <= <int>wi_best_simd())
    result = np.empty((u.shape[0], 2 * lags + 1, s.shape[1]))
    cdef double[:, :, ::1] out = result
    cdef wi_status status
    with nogil:
        status = wi_correlate(<wi_simd>simd, u.shape[0], &u[0, 0], u.shape[1], s.shape[1],
                              &s[0, 0], lags, &out[0, 0, 0])
    check(status)
    return result


def resample(offsets, x, table, at):
    cdef const int[::1] edges = np.ascontiguousarray(offsets, dtype=np.intc)
    cdef const double[::1] nodes = doubles(x)
    cdef const double[:, ::1] values = doubles(table), points = doubles(at)
    cdef Py_ssize_t i
    require(edges.shape[0] == points.shape[0] + 1 and values.shape[0] == nodes.shape[0])
    result = np.zeros((points.shape[0], points.shape[1], values.shape[1]))
    cdef double[:, :, ::1] out = result
    for i in range(points.shape[0]):
        require(0 <= edges[i] <= edges[i + 1] <= nodes.shape[0])
        if edges[i + 1] - edges[i] >= 2:
            check(wi_resample(edges[i + 1] - edges[i], &nodes[edges[i]], values.shape[1],
                              &values[edges[i], 0], points.shape[1], &points[i, 0], &out[i, 0, 0]))
    return result
