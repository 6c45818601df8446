cimport cython
from sesopt.modelbase.blocks.core.instants cimport on_grid

cdef double _INFINITY

@cython.final
cdef class Schedule:
    cdef public list starts, values
    cdef public double period, most, value, until
    cdef public Py_ssize_t index, round
    cdef advance(self)
    cdef double time_for(self, double start, double amount) except -1

@cython.final
cdef class Duty:
    cdef public Schedule schedule
    cdef public double size, taken, area, since
    cpdef follow(self, double now)
    cdef _count(self, double now)
