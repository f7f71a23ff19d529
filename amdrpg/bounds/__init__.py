"""Certified lower bounds. docs/bounds.md says why each is valid.

Everything here works on the scaled instance, with points as complex numbers.
"""
