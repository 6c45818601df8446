cdef double EXACT
