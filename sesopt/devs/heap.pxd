cimport cython

cdef class Entry:
    cdef public double key
    cdef public long long turn
    cdef public Py_ssize_t place
    cdef public object label

cdef bint precedes(Entry one, Entry other) except -1

@cython.final
cdef class Heap:
    cdef public list entries
    cdef public Py_ssize_t size
    cpdef push(self, Entry entry)
    @cython.locals(place=Py_ssize_t, last=Entry)
    cpdef remove(self, Entry entry)
    @cython.locals(parent=Entry)
    cdef _rise(self, Entry entry, Py_ssize_t place)
    @cython.locals(below=Py_ssize_t, child=Entry, sibling=Entry)
    cdef Py_ssize_t _sink(self, Entry entry, Py_ssize_t place) except -1

@cython.final
cdef class Pile:
    cdef public list items
    cdef public Py_ssize_t size
    cdef add(self, object item)
