# cython: language_level=3, boundscheck=False, cdivision=True, freethreading_compatible=True
"""Choose the teeth of four gears for each of many speed ratios, with the GIL released."""

import numpy as np

from libc.math cimport fabs
from libc.stdint cimport int64_t

from intfill.capi cimport Result, Settings, default_settings, minimize


# `api` also lets Python code name it: intfill.NativeFunction.from_cython(gearbox, "ratio_error").
cdef api double ratio_error(const int64_t *teeth, size_t n, void *data) noexcept nogil:
    cdef double wanted = (<double *>data)[0]
    return fabs(<double>(teeth[0] * teeth[1]) / (teeth[2] * teeth[3]) - wanted)


def design(ratios, int64_t fewest=12, int64_t most=60, int max_evals=20_000):
    """Return the teeth, one row for each ratio, and how far each row is from its ratio."""
    cdef double[::1] wanted = np.array(ratios, dtype=np.float64)
    cdef int64_t[:, ::1] teeth = np.empty((len(wanted), 4), dtype=np.int64)
    cdef double[::1] errors = np.empty(len(wanted))
    cdef int64_t[4] lower = [fewest, fewest, fewest, fewest]
    cdef int64_t[4] upper = [most, most, most, most]
    cdef Settings settings = default_settings()
    cdef Result result
    cdef Py_ssize_t i

    settings.max_evals = max_evals
    with nogil:
        for i in range(wanted.shape[0]):
            if minimize(&ratio_error, &wanted[i], 4, lower, upper, &settings, &teeth[i, 0], &result):
                with gil:
                    raise ValueError(result.error.decode())
            errors[i] = result.fun
    return np.asarray(teeth), np.asarray(errors)
