@cython.final
cdef class Waiter(Entry):
    cdef public Job job
    cdef public double since, work
    cdef public uint64_t ticket
    cdef public Entry patience
    cdef void fill(self, Job job, double since, uint64_t ticket, long long turn) noexcept

@cython.final
cdef class Patience(Parcel):
    cdef public Waiter waiter

cdef class Line(Mechanism):
    cdef public Heap _line
    cdef public Waiter _spare
    cdef public double _capacity
    cdef public bint _is_lifo, _ranks_numbers
    cdef public object _priority, _balking, _kinds
    cdef public Draw _patience
    cdef public Outlet _reneged, _balked
    cdef bint _balks(self, uint64_t ticket) except -1
    cdef _rank(self, Waiter waiter)
    @cython.locals(timer=Patience)
    cdef _start_patience(self, Waiter waiter)
    @cython.final
    cdef void _join(self, Waiter waiter) noexcept
    @cython.final
    @cython.locals(waiter=Waiter)
    cdef Waiter _next(self)
    @cython.final
    cdef void _leave(self, Waiter waiter) noexcept
    @cython.locals(first=Waiter)
    cdef Report _describe(self, double served, double servers)
    @cython.locals(waiter=Waiter, ticket=cython.ulonglong)
    cdef _take(self, Job job, Inlet inlet)
    @cython.locals(patience=Patience)
    cdef _ring(self, Entry timer)
    cdef bint _has_room(self, Inlet inlet, Job job) except -1
    cdef double _spare_room(self) noexcept
    cdef double _takers(self) noexcept
