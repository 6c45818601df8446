cdef int INTERNAL, EXTERNAL, CONFLUENT

@cython.final
cdef class Slot(Entry):
    cdef public object model
    cdef public Native native
    cdef public double last
    cdef public int due
    cdef public list outboxes
    cdef public Pile active
    cdef void wake(self) noexcept

cdef class DirectIn:
    cdef public object port
    cdef public Slot slot

cdef class DirectOut:
    cdef public object port
    cdef public bint is_ported
    cdef public list direct
    @cython.final
    @cython.locals(inlet=DirectIn, slot=Slot)
    cdef put(self, object message)

cdef class Native:
    cdef public double sigma
    cdef public list _inlets, _all_outlets, _ported
    cdef public Pile _mail
    cdef public bint _reads_clock
    cdef _output(self)
    cdef _step(self, int due, double now)
    @cython.locals(inlet=DirectIn)
    cdef _collect(self)
