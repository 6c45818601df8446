cdef int _BETWEEN_PAUSES, _FEW
cdef object _link, _empty

@cython.final
cdef class Kernel:
    cdef public list slots, written
    cdef public Slot current
    cdef object _state
    cdef Heap _heap
    cdef Pile _active, _again, _filled
    cdef list _delayed, _changes
    cdef double _now, _until
    cdef long long _events, _steps, _max_events
    cdef bint _shows_time, _has_ports

    @cython.locals(checkpoint=cython.longlong, most_steps=cython.longlong, index=Py_ssize_t)
    cdef bint _make_steps(self) except -1
    cdef _give_up(self)
    @cython.locals(slot=Slot)
    cdef bint _advance(self) except -1
    @cython.locals(below=Slot, place=Py_ssize_t)
    cdef void _activate(self, Slot slot) noexcept
    @cython.locals(slot=Slot, index=Py_ssize_t)
    cdef _send(self)
    @cython.locals(receiver=Slot)
    cdef _route(self, outbox)
    cdef _link_until(self, long long moment)
    @cython.locals(slot=Slot, index=Py_ssize_t, due=int, time=double)
    cdef _make_transitions(self)
    @cython.locals(now=object)
    cdef double _call(self, Slot slot, int due) except? -1
    cdef void _schedule(self, Slot slot, double time) noexcept
    @cython.locals(slot=Slot, before=Slot, index=Py_ssize_t, place=Py_ssize_t, size=Py_ssize_t, items=list)
    cdef _sort_active(self)
    @cython.locals(index=Py_ssize_t)
    cdef _tidy(self)
