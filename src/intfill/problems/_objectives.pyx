# cython: language_level=3, cdivision=True, freethreading_compatible=True
"""The formulas of intfill.problems, as C functions.

Each gives NaN for a number of variables or constraints that is not its own, so that wrong bounds
never make it read or write outside an array.
"""

from libc.math cimport NAN
from libc.stdint cimport int64_t


cdef inline double square(double value) noexcept nogil:
    return value * value


cdef api double small_rosenbrock(const int64_t *x, size_t n, void *data) noexcept nogil:
    if n != 2:
        return NAN
    cdef double a = x[0], b = x[1]
    return square(a * a - b) + 2 * square(a - 1)


cdef api double goldstein_price(const int64_t *x, size_t n, void *data) noexcept nogil:
    if n != 2:
        return NAN
    cdef double a = 0.001 * x[0], b = 0.001 * x[1]
    cdef double first = 19 - 14 * a + 3 * square(a) - 14 * b + 6 * a * b + 3 * square(b)
    cdef double second = 18 - 32 * a + 12 * square(a) + 48 * b - 36 * a * b + 27 * square(b)
    return (1 + square(a + b + 1) * first) * (30 + square(2 * a - 3 * b) * second)


cdef api double allocation(
    const int64_t *x, size_t n, double *g, size_t m, void *data
) noexcept nogil:
    if n != 3 or m != 2:
        return NAN
    cdef double x1 = x[0], x2 = x[1], x3 = x[2]
    g[0] = 24 - (x1 + x2 + x3)
    g[1] = -g[0]
    return 33.7539 / x1 + 1.4430 / x2 + 1.3885 / x3


cdef api double linear(const int64_t *x, size_t n, double *g, size_t m, void *data) noexcept nogil:
    if n != 5 or m != 4:
        return NAN
    cdef double x1 = x[0], x2 = x[1], x3 = x[2], x4 = x[3], x5 = x[4]
    g[0] = 20 * x1 + 30 * x2 + x3 + 2 * x4 + 2 * x5 - 180
    g[1] = 30 * x1 + 20 * x2 + 2 * x3 + x4 + 2 * x5 - 150  # the paper's penalty misprints 3 x3
    g[2] = x3 - 60 * x1
    g[3] = x4 - 75 * x2
    return -x3 - x4 - x5


cdef api double cubic(const int64_t *x, size_t n, double *g, size_t m, void *data) noexcept nogil:
    if n != 8 or m != 10:
        return NAN
    cdef double x1 = x[0], x2 = x[1], x3 = x[2], x4 = x[3]
    cdef double x5 = x[4], x6 = x[5], x7 = x[6], x8 = x[7]
    # The paper prints two versions, and neither has its optimum. With g[3], g[7] and g[9] as
    # below, the published point is the one optimum.
    g[0] = 12 - (2 * x1 + 2 * x4 + 8 * x8)
    g[1] = 41 - (11 * x1 + 7 * x4 + 13 * x6)
    g[2] = 60 - (6 * x2 + 9 * x4 * x6 + 5 * x7)
    g[3] = 42 - (3 * x2 + 5 * x5 + 7 * x8)
    g[4] = 53 - (6 * x2 * x7 + 9 * x3 + 5 * x5)
    g[5] = 13 - (4 * x3 * x7 + x5)
    g[6] = 2 * x1 + 4 * x2 + 7 * x4 + 3 * x5 + x7 - 69
    g[7] = 9 * x1 * x8 + 6 * x3 * x5 + 4 * x3 * x7 - 47
    g[8] = 12 * x2 + 8 * x2 * x8 + 2 * x3 * x6 - 73
    g[9] = x3 + 4 * x5 + 2 * x6 + 9 * x8 - 31
    return x1 * x2 * x3 + x1 * x4 * x5 + x2 * x4 * x6 + x6 * x7 * x8 + x2 * x5 * x7


cdef api double separable_quartic(const int64_t *x, size_t n, void *data) noexcept nogil:
    cdef double total = 0, squared
    cdef size_t i
    for i in range(n):
        squared = square(x[i])
        total = total + square(squared) - 4.9 * squared
    return total


cdef api double coupled_quartic(const int64_t *x, size_t n, void *data) noexcept nogil:
    if n != 2:
        return NAN
    cdef double a = x[0], b = x[1]
    return square(a * a) + square(b * b) + 16 * (a * b + square(4 + b))


cdef inline double gear_error(double a, double b, double c, double d) noexcept nogil:
    return square(1 / 6.931 - a * b / (c * d))


cdef api double gear_train(const int64_t *x, size_t n, void *data) noexcept nogil:
    if n != 4:
        return NAN
    return gear_error(x[0], x[1], x[2], x[3])


# It takes doubles because x86 before AVX-512 has no vector conversion from int64.
cdef api void gear_train_batch(
    const double *x, size_t n, size_t k, double *f, void *data
) noexcept nogil:
    cdef size_t j
    if n != 4:
        for j in range(k):
            f[j] = NAN
        return
    for j in range(k):
        f[j] = gear_error(x[j], x[k + j], x[2 * k + j], x[3 * k + j])


cdef api double colville(const int64_t *x, size_t n, void *data) noexcept nogil:
    if n != 4:
        return NAN
    cdef double a = x[0], b = x[1], c = x[2], d = x[3]
    return (
        100 * square(b - a * a)
        + square(1 - a)
        + 90 * square(d - c * c)
        + square(1 - c)
        + 10.1 * (square(b - 1) + square(d - 1))
        + 19.8 * (b - 1) * (d - 1)
    )


cdef api double beale(const int64_t *x, size_t n, void *data) noexcept nogil:
    if n != 2:
        return NAN
    cdef double a = 0.001 * x[0], b = 0.001 * x[1]
    return (
        square(1.5 - a * (1 - b))
        + square(2.25 - a * (1 - b * b))
        + square(2.625 - a * (1 - b * b * b))
    )


cdef api double powell_singular(const int64_t *x, size_t n, void *data) noexcept nogil:
    if n != 4:
        return NAN
    cdef double a = 0.001 * x[0], b = 0.001 * x[1], c = 0.001 * x[2], d = 0.001 * x[3]
    # The factor lifts the values next to the optimum, 1e-12 and up, clear of any tolerance.
    return 1e12 * (
        square(a + 10 * b)
        + 5 * square(c - d)
        + square(square(b - 2 * c))
        + 10 * square(square(a - d))
    )


cdef api double rosenbrock(const int64_t *x, size_t n, void *data) noexcept nogil:
    cdef double total = 0
    cdef size_t i
    for i in range(1, n):
        total += 100 * square(x[i] - square(x[i - 1])) + square(1.0 - x[i - 1])
    return total


cdef api double weighted_chain(const int64_t *x, size_t n, void *data) noexcept nogil:
    if n == 0:
        return NAN
    cdef double total = 0
    cdef size_t i
    for i in range(1, n):
        total += (n - i) * square(square(x[i - 1]) - x[i])
    return square(x[0] - 1.0) + square(x[n - 1] - 1.0) + n * total
