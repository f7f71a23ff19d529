"""Time to come within 1% of a TSP's optimum, beside LKH.

    python -m tests.search.beside_lkh OPTIMA.csv INSTANCE... [--limit 30] [--threads 2] [--seeds 3]

The instances have point targets, and a drone too dear to fly. OPTIMA.csv has the columns `instance`
(a file's stem) and `objective`. LKH comes from `pip install elkai`; it is for non-commercial
use only, so nothing else here may import it.

Both are timed on the clock, from points in memory to a tour, and judged by unrounded lengths. LKH
has one core. It cannot be stopped at a goal, so it is run afresh with 1, 2, 3, 5, ... trials, and
only the run that reaches the goal is counted. Much of that time goes into its default candidate
sets, so it is also run with quicker ones. Each time is the median over the seeds, and is infinite
where the goal is missed within the limit.
"""

import argparse
import csv
import math
import multiprocessing
import statistics
import time
from pathlib import Path

import numpy as np

import amdrpg

WITHIN, MOST_TRIALS = 1.01, 1000
EXTENT = 1e5
"""LKH rounds each leg to a whole number, so the points are scaled to be so far across."""
SETTINGS = {
    "default": "",
    "short ascent": "INITIAL_PERIOD = 100\nCANDIDATE_SET_TYPE = DELAUNAY\n",
    "no ascent": "SUBGRADIENT = NO\nCANDIDATE_SET_TYPE = DELAUNAY\n",
    "quadrants": "SUBGRADIENT = NO\nCANDIDATE_SET_TYPE = QUADRANT\nMAX_CANDIDATES = 8\n",
}


def ours(instance, goal, limit, threads, seed):
    def reached(solution):
        return bool(solution.objective is not None and solution.objective <= goal)

    started = time.perf_counter()
    found = amdrpg.solve(
        instance, method="search", time_limit=limit, threads=threads, seed=seed, callback=reached
    )
    return time.perf_counter() - started if reached(found) else math.inf


def run_lkh(points, parameters):
    """The seconds that one run takes, and the length of its tour."""
    from elkai._elkai import solve_problem  # its public classes pass no parameters on

    scaled = (points * EXTENT / np.ptp(points, axis=0).max()).tolist()
    problem = f"TYPE : TSP\nDIMENSION : {len(points)}\nEDGE_WEIGHT_TYPE : EUC_2D\n"
    problem += "NODE_COORD_SECTION\n" + "".join(
        f"{k} {x} {y}\n" for k, (x, y) in enumerate(scaled, 1)
    )
    started = time.perf_counter()
    tour = np.array(solve_problem(f"RUNS = 1\n{parameters}PROBLEM_FILE = :stdin:\n", problem)) - 1
    seconds = time.perf_counter() - started
    assert sorted(tour) == list(range(len(points)))
    return seconds, np.linalg.norm(points[tour] - points[np.roll(tour, 1)], axis=1).sum()


def lkh(points, goal, limit, settings, seed):
    """The time of the shortest run that reaches the goal. Only ending its process can stop one."""
    trials = 1
    while True:
        parameters = f"{settings}SEED = {seed + 1}\nMAX_TRIALS = {trials}\n"
        with multiprocessing.Pool(1) as pool:
            pool.apply(int)  # the limit starts once the process has
            try:
                seconds, length = pool.apply_async(run_lkh, (points, parameters)).get(limit)
            except multiprocessing.TimeoutError:
                return math.inf
        if length <= goal or trials > MOST_TRIALS:
            return seconds if length <= goal else math.inf
        trials = math.ceil(1.5 * trials)


def compare(path, goal, options):
    instance, seeds = amdrpg.read(path), range(options.seeds)
    points = np.array([instance.origin, *(target.nodes[0] for target in instance.targets)])
    amdrpg.solve(instance, method="search", time_limit=0)  # to load the kernels
    mine = statistics.median(ours(instance, goal, options.limit, options.threads, s) for s in seeds)
    theirs = {
        name: statistics.median(lkh(points, goal, options.limit, settings, s) for s in seeds)
        for name, settings in SETTINGS.items()
    }
    times = ", ".join(f"{name} {seconds:.3f} s" for name, seconds in theirs.items())
    ratios = f"{mine / theirs['default']:.2g} to its default, {mine / min(theirs.values()):.2g}"
    print(f"{path.stem}: search {mine:.3f} s; LKH {times}; ratio {ratios} to its best", flush=True)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("optima", type=Path)
    parser.add_argument("instances", type=Path, nargs="+")
    parser.add_argument("--limit", type=float, default=30, help="seconds for each run")
    parser.add_argument("--threads", type=int, default=2, help="of the search; LKH has one")
    parser.add_argument("--seeds", type=int, default=3)
    options = parser.parse_args()
    rows = csv.DictReader(options.optima.read_text().splitlines())
    optima = {row["instance"]: float(row["objective"]) for row in rows}
    if missing := [path.stem for path in options.instances if path.stem not in optima]:
        parser.error(f"{options.optima} has no row for {', '.join(missing)}")
    for path in options.instances:
        compare(path, WITHIN * optima[path.stem], options)
