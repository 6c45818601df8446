cdef int _MOST_BOUNCES

cdef class Mechanism(Native):
    cdef public object phase, _clock, _plant
    cdef public double _now, _warmup, _at, _next_at, _bounced_at, _alarm
    cdef public Heap _agenda
    cdef public Entry _firing, _closing
    cdef public Parcel _firing_parcel
    cdef public Pile _parcels, _notices
    cdef public list _doors, _outlets, _watchers
    cdef public dict _links
    cdef public Report _reported
    cdef public Outlet _lost
    cdef public Passage _passage
    cdef public Job _bounced
    cdef public Record _record
    cdef public Level _inside, _length
    cdef public bint _is_confluent, _rounds, _is_limited, _keeps_jobs, _gives_credit, _is_mirrored
    cdef public long long _turns, _order, _at_doors, _bounces, _lane, _received, _made, _admitted
    cdef public uint64_t _identity, _place, _adopted

    cdef _take(self, Job job, Inlet inlet)
    cdef bint _has_room(self, Inlet inlet, Job job) except -1
    cdef double _spare_room(self) noexcept
    cdef _hear(self, message, Inlet inlet)
    cdef _ring(self, Entry timer)
    cdef _gone(self, Parcel parcel)
    cdef int _catch_up(self) except -1
    cdef _act(self)
    cdef Report _load(self)
    cdef _arrive(self, Job job, Inlet inlet)
    @cython.locals(inlet=Inlet, before=cython.longlong, is_loose=bint)
    cdef _open_doors(self)

    cdef _step(self, int due, double now)
    @cython.locals(index=Py_ssize_t, outlet=Outlet)
    cdef _output(self)
    @cython.final
    cdef _emit(self, Parcel parcel)
    @cython.final
    cdef int _move_to(self, double time) except -1
    @cython.final
    cdef _internal(self)
    @cython.final
    @cython.locals(count=Py_ssize_t, index=Py_ssize_t)
    cdef _clear_parcels(self)
    @cython.final
    @cython.locals(count=Py_ssize_t, index=Py_ssize_t, mail=list, inlet=Inlet)
    cdef _read_mail(self)
    @cython.final
    cdef _conclude(self)
    @cython.final
    @cython.locals(timer=Entry, is_urgent=bint)
    cdef void _plan(self) noexcept
    @cython.final
    @cython.locals(parcel=Parcel)
    cdef void _fire_next(self, Entry timer) noexcept
    cdef _report(self)
    cdef Job _own_copy(self, Job job)
    cdef _sound_alarm(self)
    cdef _open_door(self, Inlet inlet)
    @cython.locals(inlet=Inlet, job=Job)
    cdef _close_doors(self)
    @cython.final
    @cython.locals(parcel=Parcel, passage=Passage)
    cdef _let_in(self, Job job, Inlet inlet)
    @cython.final
    cdef _answer(self, Parcel parcel)
    @cython.final
    cdef Parcel _send(self, Job job, Outlet outlet)
    cdef _turn_away(self, Job job, Outlet outlet)
    cdef Parcel _send_after(self, Job job, Outlet outlet, double delay)
    @cython.final
    cdef _sent(self, Parcel parcel)
    @cython.final
    cdef _was_let_in(self, Parcel parcel)
    @cython.final
    cdef _give_back(self, Job job, pools)
    @cython.final
    cdef _tell(self, block, message)
    @cython.final
    cdef double _after(self, double delay) noexcept
    @cython.final
    cdef int _set(self, Entry timer, double time) except -1
    @cython.final
    cdef _note(self, int event, Job job, double time)
    @cython.final
    @cython.locals(one=cython.ulonglong, visit=cython.ulonglong, ticket=cython.ulonglong)
    cdef uint64_t _ticket(self, Job job) except? 0
