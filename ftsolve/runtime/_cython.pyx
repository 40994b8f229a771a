"""Cython's own support code, such as that for memory views, which all the compiled modules share.

This file is not translated: Cython writes the module's C source itself, as `setup.py` asks.
"""
