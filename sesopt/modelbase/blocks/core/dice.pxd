cdef uint64_t _ALL, _GOLDEN, _FIRST, _SECOND
cdef double _PI

cpdef uint64_t mix(uint64_t bits, uint64_t index) noexcept
cdef uint64_t ticket_of(uint64_t bits, uint64_t index, bint mirrored) noexcept
cdef double uniform(uint64_t ticket, uint64_t index) noexcept
cdef double normal(uint64_t ticket, uint64_t index) noexcept
