cdef class Draw:
    cdef public uint64_t salt
    cdef value(self, Job job, uint64_t ticket)
    cdef double number(self, Job job, uint64_t ticket) except? -1

cdef class Constant(Draw):
    cdef public object constant
    cdef value(self, Job job, uint64_t ticket)

cdef class Erlang(Draw):
    cdef double scale
    cdef int stages
    @cython.locals(stage=int)
    cdef double number(self, Job job, uint64_t ticket) except? -1

cdef class Uniform(Draw):
    cdef double low, width
    cdef double number(self, Job job, uint64_t ticket) except? -1

cdef class Triangular(Draw):
    cdef double low, mode, high
    cdef double number(self, Job job, uint64_t ticket) except? -1

cdef class Normal(Draw):
    cdef double mean, sd
    @cython.locals(index=int)
    cdef double number(self, Job job, uint64_t ticket) except? -1

cdef class Lognormal(Normal):
    cdef double number(self, Job job, uint64_t ticket) except? -1

cdef class Gamma(Draw):
    cdef double shape, scale
    @cython.locals(index=int)
    cdef double number(self, Job job, uint64_t ticket) except? -1

cdef class Weibull(Draw):
    cdef double shape, scale
    cdef double number(self, Job job, uint64_t ticket) except? -1

cdef class Choice(Draw):
    cdef object options, edges
    cdef value(self, Job job, uint64_t ticket)

cdef class Attribute(Draw):
    cdef object name
    cdef value(self, Job job, uint64_t ticket)

cdef class AtStep(Attribute):
    cdef value(self, Job job, uint64_t ticket)

cdef class ByAttribute(Draw):
    cdef object argument, name
    cdef dict draws
    @cython.locals(draw=Draw)
    cdef value(self, Job job, uint64_t ticket)

cdef class Varying(Draw):
    cdef list parameters
    cdef object make
    cdef dict made
    @cython.locals(draw=Draw, parameter=Draw)
    cdef double number(self, Job job, uint64_t ticket) except? -1

cdef class Computed(Draw):
    cdef object function
    cdef value(self, Job job, uint64_t ticket)

cdef class Checked(Draw):
    cdef object argument, origin
    cdef Draw draw
    cdef value(self, Job job, uint64_t ticket)
