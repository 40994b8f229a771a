"""The compiled core. It knows numbers only: no names, files or printing.

Start with `circuit.pyx`, which is what the engines read, and `tape/tape.pyx`, which is what they write.

Notation used throughout:

- `p` is the probability that something is true, and `q` that it is false. Both are kept, since 1 - p loses digits.
- A *literal* of a circuit, or an *edge* of a diagram, is twice a node's number, plus one if negated. So `x >> 1` is the
  node, `x & 1` says whether it is negated, and `x ^ 1` is the negation.
- *Work* is a count of steps. Methods are chosen by work and never by the clock, so that results can be reproduced.

Cython, for a reader who knows Python:

- A `.pyx` file has the code. Its `.pxd` file declares and describes the fields and functions that other Cython files
  use, and has the shortest functions in full. Its `.pyi` file has what Python sees. A `.h` file is C.
- `cdef` declares a C variable, or a function that Python cannot call. `u32` and `u64` are unsigned integers.
- `T*` is a pointer: `x[0]` is what it points to, and `x + i` points i items further. `<T>x` converts x to the type T.
- `except -1` names the value by which a C function signals an exception. With `except?`, that value may also be a
  true result. Such a function returns 0 if it has nothing else to return.
- `nogil` marks code that uses no Python object, so that other threads can run meanwhile.
- `assert` is compiled only into the build that the tests use.
"""
