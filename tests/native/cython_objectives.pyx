# cython: language_level=3
"""The three-variable case of objectives.c, to see how Cython spells each signature."""

from libc.stdint cimport int64_t


cdef double bowl(double a, double b, double c) noexcept nogil:
    return a * a + (b - 1) * (b - 1) + (c - 2) * (c - 2)


cdef api double point(const int64_t *x, size_t n, void *data) noexcept nogil:
    return bowl(x[0], x[1], x[2])


cdef api double point_real(const double *x, size_t n, void *data) noexcept nogil:
    return bowl(x[0], x[1], x[2])


cdef api double integrate(int n, double *x, void *data) noexcept nogil:
    return bowl(x[0], x[1], x[2])


cdef api double nlopt(unsigned n, const double *x, double *grad, void *data) noexcept nogil:
    return bowl(x[0], x[1], x[2])


cdef api double constrained(
    const int64_t *x, size_t n, double *g, size_t m, void *data
) noexcept nogil:
    g[0], g[1] = 3 - x[0], 3 - x[1]
    return bowl(x[0], x[1], x[2])


cdef api double constrained_real(
    const double *x, size_t n, double *g, size_t m, void *data
) noexcept nogil:
    g[0], g[1] = 3 - x[0], 3 - x[1]
    return bowl(x[0], x[1], x[2])


cdef api void batch(const int64_t *x, size_t n, size_t k, double *f, void *data) noexcept nogil:
    cdef size_t j
    for j in range(k):
        f[j] = bowl(x[j], x[k + j], x[2 * k + j])


cdef api void batch_real(const double *x, size_t n, size_t k, double *f, void *data) noexcept nogil:
    cdef size_t j
    for j in range(k):
        f[j] = bowl(x[j], x[k + j], x[2 * k + j])
