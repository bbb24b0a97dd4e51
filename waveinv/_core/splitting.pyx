# cython: boundscheck=False, wraparound=False
"""Singlets and their coupling within a multiplet; csrc/splitting has the definitions.

An end is a sequence of colatitude, longitude, complex weight and spin.
"""

from libc.math cimport M_PI

include "common.pxi"


cdef extern from "splitting/wigner.h" nogil:
    enum:
        WI_MAX_DEGREE
    void wi_ladder(int, double *)
    void wi_wigner_d(int, int, double, const double *, double *)
    void wi_three_j(int, int, int, const double *, double *)
    int wi_harmonics(int)
    void wi_gaunt(int, int, const double *, double *)

cdef extern from "splitting/singlets.h" nogil:
    enum:
        WI_SPINS
    ctypedef struct wi_path_end:
        double colatitude
        double longitude
        double complex weight
        int spin
    wi_status wi_singlets(int, size_t, const wi_path_end *, double complex *)
    wi_status wi_products(
        size_t, const int *, int, const wi_path_end *, size_t, const wi_path_end *, double *)

cdef extern from "splitting/waves.h" nogil:
    void wi_waves(size_t, const double complex *, const double complex *, size_t, double complex *)

cdef extern from "splitting/powers.h" nogil:
    void wi_taylor_terms(int, int, const double complex *, int, double complex *)

cdef enum:
    MAX_ORDER = 100000


cdef double[::1] make_ladder(int order):
    require(0 <= order <= MAX_ORDER)
    cdef double[::1] ladder = np.empty(2 * order + 1)
    wi_ladder(order, &ladder[0])
    return ladder


cdef double[::1] pack(ends):
    """Memory that holds an array of wi_path_end."""
    require(len(ends) > 0)
    cdef double[::1] memory = np.empty(len(ends) * sizeof(wi_path_end) // sizeof(double) + 1)
    cdef wi_path_end *packed = <wi_path_end *> &memory[0]
    cdef Py_ssize_t i
    for i in range(len(ends)):
        packed[i].colatitude, packed[i].longitude, packed[i].weight, packed[i].spin = ends[i]
        require(0 <= packed[i].colatitude <= M_PI and 0 <= packed[i].spin < WI_SPINS)
    return memory


def wigner_d(int order, int n, double theta):
    cdef double[::1] ladder = make_ladder(order), out = np.empty(2 * order + 1)
    require(-order <= n <= order and 0 <= theta <= M_PI)
    wi_wigner_d(order, n, theta, &ladder[0], &out[0])
    return np.asarray(out)


def three_j(int order, int s, int t):
    cdef double[::1] ladder = make_ladder(order), out = np.empty(2 * order + 1)
    require(0 <= t <= s <= WI_MAX_DEGREE)
    wi_three_j(order, s, t, &ladder[0], &out[0])
    return np.asarray(out)


def gaunt(int order, int degree):
    require(0 <= degree <= WI_MAX_DEGREE and degree % 2 == 0)
    cdef double[::1] ladder = make_ladder(order)
    cdef double[:, ::1] out = np.zeros((wi_harmonics(degree), 2 * order + 1))
    wi_gaunt(order, degree, &ladder[0], &out[0, 0])
    return np.asarray(out)


def singlets(int order, ends):
    require(0 <= order <= MAX_ORDER)
    cdef double[::1] packed = pack(ends)
    cdef double complex[:, ::1] out = np.empty((len(ends), 2 * order + 1), dtype=np.complex128)
    check(wi_singlets(order, out.shape[0], <wi_path_end *> &packed[0], &out[0, 0]))
    return np.asarray(out)


def products(orders, int degree, source, receivers):
    require(len(orders) > 0 and 0 <= np.min(orders) and np.max(orders) <= MAX_ORDER)
    require(0 <= degree <= WI_MAX_DEGREE and degree % 2 == 0 and len(source) == WI_SPINS)
    cdef const int[::1] whole = np.ascontiguousarray(orders, dtype=np.intc)
    cdef double[::1] start = pack(source), end = pack(receivers)
    cdef double[:, :, :, ::1] out = np.empty(
        (len(receivers), len(orders), WI_SPINS, wi_harmonics(degree) + 1))
    cdef wi_status status
    with nogil:
        status = wi_products(whole.shape[0], &whole[0], degree, <wi_path_end *> &start[0],
                             out.shape[0], <wi_path_end *> &end[0], &out[0, 0, 0, 0])
    check(status)
    return np.asarray(out)


def waves(const double complex[::1] start, const double complex[::1] turn, size_t samples):
    require(start.shape[0] == turn.shape[0])
    cdef double complex[:, ::1] out = np.empty((samples, start.shape[0]), dtype=np.complex128)
    if samples and start.shape[0]:
        with nogil:
            wi_waves(start.shape[0], &start[0], &turn[0], samples, &out[0, 0])
    return np.asarray(out)


def taylor_terms(const double complex[:, ::1] band, state, int terms):
    require(band.shape[0] % 2 == 1 and 0 < band.shape[1] == len(state) and terms > 0)
    result = np.empty((terms, len(state)), dtype=np.complex128)
    result[0] = state
    cdef double complex[:, ::1] out = result
    with nogil:
        wi_taylor_terms(band.shape[1], band.shape[0] // 2, &band[0, 0], terms, &out[0, 0])
    return result
