@cython.final
cdef class Level:
    cdef public double value, area, peak, since
    cpdef void change(self, double now, double by) noexcept

@cython.final
cdef class Record:
    cdef public long long counts[6]
    cdef public double total, longest
    cdef public bint keeps_times
    cdef double[::1] _times
    @cython.locals(count=Py_ssize_t)
    cdef _keep(self, double time)
    cdef public dict by_type
    @cython.locals(record=Record)
    cpdef note(self, int event, Job job, double time)
