"""The verification of safety instrumented functions, from a sheet."""
