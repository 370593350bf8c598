# cython: language_level=3, freethreading_compatible=True
"""The Cython interface: use it with `cimport`. It has nothing for Python code.

Cython imports this module along with any module that calls `minimize`, so the caller has no
set-up function to forget and no library to link.
"""

from cpython.pycapsule cimport PyCapsule_Import

ctypedef int (*Entry)(
    void *, void *, size_t, const int64_t *, const int64_t *, const Settings *, int64_t *,
    Result *) noexcept nogil

cdef Entry entry = <Entry>PyCapsule_Import("intfill._core.C_API", 0)


cdef int _minimize(
    void *objective, void *data, size_t n, const int64_t *lower, const int64_t *upper,
    const Settings *settings, int64_t *x, Result *result) noexcept nogil:
    return entry(objective, data, n, lower, upper, settings, x, result)
