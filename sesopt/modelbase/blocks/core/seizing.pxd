cdef class Seizing(Line):
    cdef public Outlet _out
    cdef public Draw _urgency
    cdef public dict _amounts
    cdef public object _request
    cdef public bint _is_granted
    cdef public Parcel _leaving
    cdef _pass_on(self, Job job)
    @cython.locals(job=Job)
    cdef _act(self)
    cdef _hear(self, message, Inlet inlet)
    cdef _gone(self, Parcel parcel)
    cdef Report _load(self)
    cdef double _takers(self) noexcept
