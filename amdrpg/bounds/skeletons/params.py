"""The tuned numbers of the tree of skeletons. No bound's truth rests on them."""

MAX_TARGETS = 60
"""With more targets, or more edges in all, the few that a node can hold say too little."""
MAX_EDGES = 3000
MAX_DEPTH = 24
CHILDREN_AT_ONCE = 6000
"""About so many are judged in one step, at most."""
LEAVES_TRIED = 3
"""After each step, so many of the lowest new leaves are tried as plans."""
REFINING = 0.5
"""The oracles' time for each unit of the tree's, while that can grow."""
IDLE_PRICE = 0.02
"""An oracle is left alone if its flight has less than this share of the highest price."""
CLAIM, BEHIND = 4.0, 0.2
"""The tree's claim on the time. It is `BEHIND` if, after growing for `TRIAL_SECONDS`, the tree is
below `CLOSE` times the best bound."""
TRIAL_SECONDS, CLOSE = 1.0, 0.9

NODE_TOLERANCE, CHILD_TOLERANCE = 0.03, 0.2
"""A node is judged to within the first share of its gap, and its children to within the second."""
CHILD_GOAL = 0.4
"""A child is put aside once it has closed this share of its parent's gap."""
SIZE_BONUS = 0.5
"""A unit of a target's flight makes it as urgent as so much distance from the plan."""

MAX_STEPS = 60
PRECISION = 1e-6
"""The relative tolerance that is always enough for the interior-point method."""
FIRST_SLACK = 6.0
CENTRING = 0.12, 0.6
"""A step aims at the first share of the gap, and up to the second more after a short step."""
INSIDE = 0.9
"""The share of the way to a cone's border that a step goes."""
BLUR = 0.3
"""A hop between targets is smoothed by this share of their radii at first."""
