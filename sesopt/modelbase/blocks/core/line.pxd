cimport cython
from libc.stdint cimport uint64_t
from sesopt.devs.heap cimport Entry, Heap
from sesopt.modelbase.blocks.core.dice cimport uniform
from sesopt.modelbase.blocks.core.draws cimport Draw
from sesopt.modelbase.blocks.core.instants cimport late
from sesopt.modelbase.blocks.core.job cimport Job, attribute_of, weight_of
from sesopt.modelbase.blocks.core.mechanism cimport Mechanism
from sesopt.modelbase.blocks.core.messages cimport Inlet, Outlet, Parcel, Report

cdef int ARRIVED, BALKED, RENEGED, TIMED
cdef double _INFINITY

@cython.final
cdef class Waiter(Entry):
    cdef public Job job
    cdef public double since, work
    cdef public uint64_t ticket
    cdef public Entry patience
    cdef fill(self, Job job, double since, uint64_t ticket, long long turn)

@cython.final
cdef class Patience(Parcel):
    cdef public Waiter waiter

cdef class Line(Mechanism):
    cdef public Heap _line
    cdef public double _capacity
    cdef public bint _is_lifo
    cdef public object _priority, _balking
    cdef public Draw _patience
    cdef public Outlet _reneged, _balked
    cdef bint _balks(self, uint64_t ticket) except -1
    cdef _rank(self, Waiter waiter)
    @cython.locals(timer=Patience)
    cdef _start_patience(self, Waiter waiter)
    @cython.final
    cdef _join(self, Waiter waiter)
    @cython.locals(waiter=Waiter)
    cdef Waiter _next(self)
    @cython.final
    cdef _leave(self, Waiter waiter)
    @cython.locals(first=Waiter)
    cdef Report _describe(self, double served, double servers)
    @cython.locals(waiter=Waiter, ticket=cython.ulonglong)
    cdef _take(self, Job job, Inlet inlet)
    @cython.locals(patience=Patience)
    cdef _ring(self, Entry timer)
    cdef bint _has_room(self, Inlet inlet, Job job) except -1
    cdef double _spare_room(self) noexcept
    cdef double _takers(self) noexcept
