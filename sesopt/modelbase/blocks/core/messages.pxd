@cython.final
cdef class Inlet(DirectIn):
    cdef public object number, order, held, loose
    cdef public bint takes_jobs, copies

@cython.final
cdef class Outlet(DirectOut):
    cdef public object target
    cdef public bint is_exit, holds
    cdef public long long order, sent, weight
    cdef public double credit

cdef class Parcel(Entry):
    cdef public object sender, taker
    cdef public Job job
    cdef public Outlet outlet, ready
    cdef public Passage passage
    cdef public Py_ssize_t weight
    cdef public bint may_be_held, is_held, is_unborn
    cdef public double credit
    @cython.final
    cdef void fill(self, sender, Job job, Outlet outlet, Py_ssize_t weight) noexcept

@cython.locals(parcel=Parcel)
cdef Parcel new_parcel(sender, Job job, Outlet outlet)

@cython.final
@cython.freelist(8)
cdef class Passage:
    cdef public Parcel parcel
    cdef public Py_ssize_t open

cdef class Notice:
    cdef public object sender

@cython.final
cdef class Report(Notice):
    cdef public double jobs, servers, since
