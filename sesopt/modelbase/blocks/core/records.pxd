cimport cython
from sesopt.modelbase.blocks.core.job cimport Job

cdef int TIMED

@cython.final
cdef class Level:
    cdef public double value, area, peak, since
    cpdef change(self, double now, double by)

@cython.final
cdef class Record:
    cdef public long long counts[6]
    cdef public double total, longest
    cdef public list times
    cdef public dict by_type
    @cython.locals(record=Record)
    cpdef note(self, int event, Job job, double time)
