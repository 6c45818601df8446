@cython.final
cdef class Unit(Parcel):
    cdef public int phase, wanted
    cdef public long long number, failures, failures_in_job
    cdef public double since, work, life
    cdef public object tooled_for, request
    cdef public Waiter waiter
