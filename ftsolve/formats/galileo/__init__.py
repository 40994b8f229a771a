"""Galileo, the usual format of dynamic fault trees."""
