"""The compiled core. It knows numbers only: no names, files or printing."""
