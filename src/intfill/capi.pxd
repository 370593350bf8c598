# Declare objectives and run whole solves from Cython, with no GIL. See docs/cython.md.

from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memset


cdef extern from "intfill.h" nogil:
    ctypedef struct Settings "intfill_settings":
        size_t size
        const char *method
        const int64_t *x0
        const double *target
        uint64_t seed
        uint64_t max_evals
        double max_time
        size_t n_constraints
        size_t workers
        size_t batch_size
        size_t memo_bytes
        int form
        bint real
        bint maximize
        double eval_time
        double (*delta)(const int64_t *x, size_t n, size_t i, int64_t value, void *data) noexcept nogil
        void (*on_move)(const int64_t *x, size_t n, size_t i, int64_t old, void *data) noexcept nogil

    ctypedef struct Result "intfill_result":
        size_t size
        double fun
        double maxcv
        uint64_t nfev
        uint64_t nit
        bint success
        int status
        int optimality
        char error[256]
        uint64_t ndelta
        double eval_time

    enum:
        UNVERIFIED "INTFILL_UNVERIFIED"
        LOCAL "INTFILL_LOCAL"
        GLOBAL "INTFILL_GLOBAL"

    enum:
        _POINT "INTFILL_POINT"
        _INTEGRATE "INTFILL_INTEGRATE"
        _NLOPT "INTFILL_NLOPT"
        _CONSTRAINED "INTFILL_CONSTRAINED"
        _BATCH "INTFILL_BATCH"


ctypedef double (*Point)(const int64_t *x, size_t n, void *data) noexcept nogil
ctypedef double (*RealPoint)(const double *x, size_t n, void *data) noexcept nogil
ctypedef double (*Integrand)(int n, double *x, void *data) noexcept nogil
ctypedef double (*NLopt)(unsigned n, const double *x, double *grad, void *data) noexcept nogil
ctypedef double (*Constrained)(
    const int64_t *x, size_t n, double *g, size_t m, void *data) noexcept nogil
ctypedef double (*RealConstrained)(
    const double *x, size_t n, double *g, size_t m, void *data) noexcept nogil
ctypedef void (*Batch)(const int64_t *x, size_t n, size_t k, double *f, void *data) noexcept nogil
ctypedef void (*RealBatch)(
    const double *x, size_t n, size_t k, double *f, void *data) noexcept nogil

ctypedef fused Objective:
    Point
    RealPoint
    Integrand
    NLopt
    Constrained
    RealConstrained
    Batch
    RealBatch


cdef int _minimize(
    void *objective, void *data, size_t n, const int64_t *lower, const int64_t *upper,
    const Settings *settings, int64_t *x, Result *result) noexcept nogil


# The next two are inline, so that the sizes are those which the caller was compiled with.

cdef inline Settings default_settings() noexcept nogil:
    cdef Settings settings
    memset(&settings, 0, sizeof(Settings))
    settings.size = sizeof(Settings)
    return settings


cdef inline int minimize(
    Objective objective, void *data, size_t n, const int64_t *lower, const int64_t *upper,
    const Settings *settings, int64_t *x, Result *result) noexcept nogil:
    """Write the best point to x and return 0, or return -1 with the reason in result.error."""
    cdef Settings typed = default_settings() if settings == NULL else settings[0]
    typed.size = sizeof(Settings)
    typed.real = True
    if Objective is Point or Objective is Constrained or Objective is Batch:
        typed.real = False
    if Objective is Point or Objective is RealPoint:
        typed.form = _POINT
    elif Objective is Integrand:
        typed.form = _INTEGRATE
    elif Objective is NLopt:
        typed.form = _NLOPT
    elif Objective is Constrained or Objective is RealConstrained:
        typed.form = _CONSTRAINED
    else:
        typed.form = _BATCH
    if result != NULL:
        result.size = sizeof(Result)
    return _minimize(<void *>objective, data, n, lower, upper, &typed, x, result)
