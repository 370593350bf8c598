# For `from intfill cimport capi`, cythonize reads only this file when it looks for C headers.
cdef extern from "intfill.h":
    pass
