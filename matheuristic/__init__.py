"""The heuristics behind amdrpg: the paper's five steps, and the search. Arrays in, arrays out.

This package is internal, and imports nothing from amdrpg.
"""
