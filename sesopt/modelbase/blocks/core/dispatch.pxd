cdef class Dispatch(Line):
    cdef public dict _answers
    cdef public object _idle
    cdef public list _claims
    cdef public double _servers
    cdef _hand_over(self, server, Outlet outlet)
    cdef _hear(self, message, Inlet inlet)
    cdef _act(self)
    cdef Report _load(self)
    cdef double _takers(self) noexcept
