@cython.final
cdef class Schedule:
    cdef public list starts, values
    cdef public double period, most, value, until
    cdef public Py_ssize_t index, round
    cdef void advance(self) noexcept
    cdef double time_for(self, double start, double amount) except -1

@cython.final
cdef class Duty:
    cdef public Schedule schedule
    cdef public double size, taken, area, since
    cpdef void follow(self, double now) noexcept
    cdef void _count(self, double now) noexcept
