cdef object _NOTHING

@cython.freelist(64)
cdef class Job:
    cdef public double born
    cdef public object number, members, taker
    cdef public object _attributes, _more_visits, _route, _outer, _via, _hold, _loans, _marks, _family
    cdef public uint64_t _key, _visits
    cdef public Py_ssize_t _step
    @cython.final
    cdef void _begin(self, double born, number, attributes) noexcept

@cython.locals(job=Job)
cdef Job new_job(number)
@cython.locals(values=dict)
cdef attribute_or(Job job, name, default)
cpdef attribute_of(Job job, name)
cpdef Py_ssize_t weight_of(Job job) except -1
@cython.locals(total=Py_ssize_t, member=Job)
cdef Py_ssize_t _weight_within(members, int depth) except -1
@cython.locals(twin=Job)
cpdef Job twin_of(Job job, uint64_t key)
