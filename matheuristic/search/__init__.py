"""The search: order, flights and launch points, optimised together.

Points are complex numbers. Lengths are in units in which the instance is about 100 across, and
the mothership's speed is 1.
"""
