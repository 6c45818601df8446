cdef class Absorbing(Mechanism):
    cdef _take(self, Job job, Inlet inlet)

cdef class Delaying(Mechanism):
    cdef public Draw _time
    cdef public Outlet _out
    cdef _take(self, Job job, Inlet inlet)
    cdef _gone(self, Parcel parcel)
    cdef _act(self)
    cdef Report _load(self)

cdef class Scripted(Mechanism):
    cdef _take(self, Job job, Inlet inlet)
    cdef bint _has_room(self, Inlet inlet, Job job) except -1
    cdef _hear(self, message, Inlet inlet)
    cdef _ring(self, Entry timer)
    cdef _gone(self, Parcel parcel)
    cdef _act(self)
