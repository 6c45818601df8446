cdef long _MOST_CHANGES

@cython.final
cdef class Schedule:
    cdef public list starts, values
    cdef public double period, most, value, until
    cdef public Py_ssize_t index, round
    cdef public long changes
    cdef int advance(self) except -1
    cdef double time_for(self, double start, double amount) except -1

@cython.final
cdef class Duty:
    cdef public Schedule schedule
    cdef public double size, taken, area, since
    cpdef int follow(self, double now) except -1
    cdef void _count(self, double now) noexcept
