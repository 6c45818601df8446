# The .pxd files are joined into one, which begins with this.
cimport cython
from libc cimport math
from libc.stdint cimport uint64_t

cdef double INFINITY

cdef class Entry:
    cdef public double key
    cdef public long long turn
    cdef public Py_ssize_t place
    cdef public object label

cdef inline bint precedes(Entry one, Entry other) noexcept

@cython.final
cdef class Heap:
    cdef public list entries
    cdef public Py_ssize_t size
    cpdef void push(self, Entry entry) noexcept
    @cython.locals(place=Py_ssize_t, last=Entry)
    cpdef void remove(self, Entry entry) noexcept
    cdef void move(self, Entry entry) noexcept
    @cython.locals(parent=Entry)
    cdef void _rise(self, Entry entry, Py_ssize_t place) noexcept
    @cython.locals(below=Py_ssize_t, child=Entry, sibling=Entry)
    cdef Py_ssize_t _sink(self, Entry entry, Py_ssize_t place) noexcept

@cython.final
cdef class Pile:
    cdef public list items
    cdef public Py_ssize_t size
    cdef inline void add(self, object item) noexcept
