cdef double _FINEST, _LARGEST, _MOST_POINTS, _USUAL

@cython.locals(scale=double, points=cython.longlong)
cpdef double on_grid(double time) noexcept
cpdef double late(double time) noexcept
