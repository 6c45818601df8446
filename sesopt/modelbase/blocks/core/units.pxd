cimport cython
from sesopt.modelbase.blocks.core.line cimport Waiter
from sesopt.modelbase.blocks.core.messages cimport Parcel

cdef int IDLE

@cython.final
cdef class Unit(Parcel):
    cdef public int phase, wanted
    cdef public long long number, failures, failures_in_job
    cdef public double since, work, life
    cdef public object tooled_for, request
    cdef public Waiter waiter
