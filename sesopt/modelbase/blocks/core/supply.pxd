cdef class Supply(Mechanism):
    cdef public Outlet _out
    cdef public double _limit, _closes
    cdef public Draw _interval, _first, _group
    cdef public Schedule _rate_schedule
    cdef public list _log, _names, _draws
    cdef public bint _is_saturated, _attributes_come_first
    cdef public long long _arrival, _numbered
    cdef public Parcel _next
    @cython.final
    @cython.locals(ticket=cython.ulonglong)
    cdef _prepare(self)
    @cython.final
    cdef Job _new_job(self, uint64_t member)
    @cython.final
    cdef uint64_t _birth_ticket(self, Job job) noexcept
    @cython.final
    cdef double _time_of(self, Job job, uint64_t ticket) except -1
    @cython.locals(index=Py_ssize_t, draw=Draw, attributes=dict)
    cdef _describe(self, Job job, uint64_t ticket, double time)
    @cython.final
    cdef void _count_in(self) noexcept
    cdef _ring(self, Entry timer)
    cdef _gone(self, Parcel parcel)
