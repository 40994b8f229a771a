"""Computes the ZBDD of a root's minimal cutsets or prime implicants."""
