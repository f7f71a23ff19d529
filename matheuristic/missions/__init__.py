"""The search for a crew's job: any sortie rule, time on the ground, fleets, roads and zones.

A plan is one row of tokens: the origin, then for each sortie its launch, its pieces and its
rendezvous, then the destination. A piece is a stretch of a line, and a line is a chain of edges.
"""
