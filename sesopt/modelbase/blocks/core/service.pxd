cdef int _MOST_FAILURES

cdef class Service(Line):
    cdef public Duty _duty
    cdef public Draw _time, _setup, _failure, _repair, _urgency
    cdef public Outlet _out, _ready
    cdef public Entry _shift
    cdef public Heap _idle
    cdef public list _units, _needs
    cdef public dict _queues
    cdef public object _setup_on
    cdef public double _total_capacity, _idle_since
    cdef public double _spent[6]
    cdef public long long _begun[6]
    cdef public long long _asked
    cdef public bint _is_scheduled, _preempts, _says_ready, _has_queue
    @cython.final
    cdef _ask(self)
    @cython.final
    cdef _begin_job(self, Waiter waiter)
    @cython.final
    @cython.locals(unit=Unit, other=Unit, has_history=bint)
    cdef Unit _free_unit(self)
    cdef bint _retools(self, Unit unit) except -1
    @cython.final
    cdef _enter(self, Unit unit, int phase)
    cdef _return(self, Unit unit)
    @cython.final
    @cython.locals(duration=double)
    cdef _run(self, Unit unit, int phase)
    cdef uint64_t _own_ticket(self, Unit unit) noexcept
    @cython.final
    cdef void _switch(self, Unit unit, int phase) noexcept
    cdef _fail(self, Unit unit)
    @cython.final
    cdef void _free(self, Unit unit) noexcept
    cdef _preempt(self)
    @cython.locals(unit=Unit, victim=Unit, last=Waiter)
    cdef Unit _victim(self, Waiter newcomer)
    @cython.locals(trial=Waiter)
    cdef bint _has_room(self, Inlet inlet, Job job) except -1
    @cython.locals(unit=Unit)
    cdef _ring(self, Entry timer)
    cdef double _spare_room(self) noexcept
    cdef _hear(self, message, Inlet inlet)
    @cython.locals(unit=Unit)
    cdef _gone(self, Parcel parcel)
    cdef int _catch_up(self) except -1
    cdef _act(self)
    cdef Report _load(self)
    cdef _arrive(self, Job job, Inlet inlet)
    cdef double _takers(self) noexcept

cdef bint _outranks(Waiter one, Waiter other) except -1
