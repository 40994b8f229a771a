"""Galileo, the usual format of dynamic fault trees. Only its static gates are supported."""
