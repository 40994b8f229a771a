"""The range of a top's probability when events may depend on each other in any way.

`groups` reads which events are dependent, and `tops` bounds a top one module at a time. A module with few dependent
variables goes to `by_table`, and one with many to `by_diagram`. Both use the linear program of `program`. Where neither
can be afforded, the wider bounds of `frechet` stand.
"""
