"""The ground floor of the compiled code, shared by the searches and the bounds.

Points are complex numbers. Lengths are in units in which the instance is about 100 across, and
the mothership's speed is 1. Nothing here imports anything else of ours.
"""
