"""Figures for tops whose dynamic modules have no one exact value: a range, proven bounds, or an estimate."""
