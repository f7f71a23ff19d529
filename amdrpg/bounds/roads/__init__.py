"""The main bound on a network: the best order over a grid of road points."""
