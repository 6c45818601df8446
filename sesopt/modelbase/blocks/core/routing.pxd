@cython.final
cdef class Way:
    cdef public long long number, count
    cdef public Outlet outlet
    cdef public double jobs, servers

cdef class Routing(Mechanism):
    cdef public int _rule
    cdef public object _attribute
    cdef public dict _routes, _named, _watched
    cdef public list _ways
    cdef public Draw _choice
    cdef public long long _turn
    cdef public bint _is_informed
    cdef public Entry _pause
    cdef Way _choose(self, Job job)
    @cython.locals(way=Way, best=Way, least=double, load=double)
    cdef Way _least_loaded(self)
    cdef Way _next_stop(self, Job job)
    cdef _take_up_route(self, Job job)
    cdef Way _way(self, value, Job job)
    @cython.locals(report=Report, way=Way)
    cdef _hear(self, message, Inlet inlet)
    cdef _take(self, Job job, Inlet inlet)
    cdef bint _has_room(self, Inlet inlet, Job job) except -1
    cdef _ring(self, Entry timer)
    cdef _open_doors(self)
