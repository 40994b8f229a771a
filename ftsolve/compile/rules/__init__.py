"""Exclusions, recoveries and exchanges, which Open-PSA calls substitutions."""
