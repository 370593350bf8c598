# cython: language_level=3
"""The same bowl in each signature, solved through intfill.capi."""

from libc.math cimport NAN
from libc.stdint cimport int64_t

from intfill cimport capi

ctypedef fused number:
    int64_t
    double


cdef double bowl(const number *x, size_t n, size_t stride, void *data) noexcept nogil:
    cdef double total = 0
    cdef size_t i
    for i in range(n):
        total += (x[i * stride] - (<double *>data)[i]) ** 2
    return total

cdef double point(const int64_t *x, size_t n, void *data) noexcept nogil:
    return bowl(x, n, 1, data)

cdef double real_point(const double *x, size_t n, void *data) noexcept nogil:
    return bowl(x, n, 1, data)

cdef double integrand(int n, double *x, void *data) noexcept nogil:
    return bowl(x, n, 1, data)

cdef double nlopt(unsigned n, const double *x, double *grad, void *data) noexcept nogil:
    return bowl(x, n, 1, data) if grad == NULL else NAN

cdef double constrained(const int64_t *x, size_t n, double *g, size_t m, void *data) noexcept nogil:
    g[0] = x[0]
    return bowl(x, n, 1, data)

cdef double real_constrained(
        const double *x, size_t n, double *g, size_t m, void *data) noexcept nogil:
    g[0] = 1e-9 * x[0]
    return bowl(x, n, 1, data)

cdef void batch(const int64_t *x, size_t n, size_t k, double *f, void *data) noexcept nogil:
    cdef size_t j
    for j in range(k):
        f[j] = bowl(&x[j], n, k, data)

cdef void real_batch(const double *x, size_t n, size_t k, double *f, void *data) noexcept nogil:
    cdef size_t j
    for j in range(k):
        f[j] = bowl(&x[j], n, k, data)

cdef double nested(const int64_t *x, size_t n, void *data) noexcept nogil:
    """The bowl plus the lowest value of the bowl on 0..1, by a solve with no settings."""
    cdef int64_t low = 0, high = 1, best
    cdef capi.Result inner
    if capi.minimize(&point, data, 1, &low, &high, NULL, &best, &inner):
        return NAN
    return bowl(x, n, 1, data) + inner.fun


def solve(str kind, *, int64_t low=-5, int64_t high=5, bytes method=None, x0=None, target=None,
          rng=0, max_evals=0, n_constraints=0, workers=0, batch_size=0, maximize=False):
    cdef double[3] centre = [2, -3, 1]
    cdef int64_t[3] lower = [low, low, low]
    cdef int64_t[3] upper = [high, high, high]
    cdef int64_t[3] start
    cdef int64_t[3] x
    cdef double enough
    cdef capi.Settings s = capi.default_settings()
    cdef capi.Result r
    cdef int code, which = KINDS.index(kind)
    cdef capi.Point null = NULL

    if method is not None:
        s.method = method
    if x0 is not None:
        start = x0
        s.x0 = start
    if target is not None:
        enough = target
        s.target = &enough
    s.seed, s.max_evals, s.n_constraints = rng, max_evals, n_constraints
    s.workers, s.batch_size, s.maximize = workers, batch_size, maximize
    with nogil:
        if which == 0:
            code = capi.minimize(&point, centre, 3, lower, upper, &s, x, &r)
        elif which == 1:
            code = capi.minimize(&real_point, centre, 3, lower, upper, &s, x, &r)
        elif which == 2:
            code = capi.minimize(&integrand, centre, 3, lower, upper, &s, x, &r)
        elif which == 3:
            code = capi.minimize(&nlopt, centre, 3, lower, upper, &s, x, &r)
        elif which == 4:
            code = capi.minimize(&constrained, centre, 3, lower, upper, &s, x, &r)
        elif which == 5:
            code = capi.minimize(&real_constrained, centre, 3, lower, upper, &s, x, &r)
        elif which == 6:
            code = capi.minimize(&batch, centre, 3, lower, upper, &s, x, &r)
        elif which == 7:
            code = capi.minimize(&real_batch, centre, 3, lower, upper, &s, x, &r)
        elif which == 8:
            code = capi.minimize(&nested, centre, 3, lower, upper, &s, x, &r)
        else:
            code = capi.minimize(null, centre, 3, lower, upper, &s, x, &r)
    if code:
        raise ValueError(r.error.decode())
    optimality = {capi.UNVERIFIED: "unverified", capi.LOCAL: "local", capi.GLOBAL: "global"}
    return dict(x=x, fun=r.fun, maxcv=r.maxcv, nfev=r.nfev, nit=r.nit, success=r.success,
                status=r.status, optimality=optimality[r.optimality])


KINDS = ["point", "real_point", "integrand", "nlopt", "constrained", "real_constrained", "batch",
         "real_batch", "nested", "null"]


cdef double change(const int64_t *x, size_t n, size_t i, int64_t value, void *data) noexcept nogil:
    return (value - (<double *>data)[i]) ** 2 - (x[i] - (<double *>data)[i]) ** 2


def by_delta(double first, double second):
    cdef double[2] centre = [first, second]
    cdef int64_t[2] lower = [-99, -99]
    cdef int64_t[2] upper = [99, 99]
    cdef int64_t[2] x
    cdef capi.Settings settings = capi.default_settings()
    cdef capi.Result result
    settings.delta = change
    settings.max_evals = 200
    capi.minimize(&point, centre, 2, lower, upper, &settings, x, &result)
    return x[0], x[1], result.ndelta
