"""The search for one sortie a target: order, flights and launch points, optimised together."""
