"""Every bound, raw, against brute force: with the proposed multipliers, and with any at all.

Each kind of trial yields pairs of a bound and the truth. For a long run:

    python -m tests.bounds.trials FIRST_SEED SEEDS
"""

import math
import sys
from collections import Counter
from itertools import permutations

import numpy as np
from scipy.sparse import csr_array

from amdrpg.bounds.bends.net import all_rows, cuts_of, new_net, with_links
from amdrpg.bounds.bends.proof import net_bound
from amdrpg.bounds.cone_bound import cone_bound
from amdrpg.bounds.duals import empty_trial
from amdrpg.bounds.grids import dots
from amdrpg.bounds.insertion import examine
from amdrpg.bounds.order_bound import order_bound
from amdrpg.bounds.pass_bound import LINK, Demand, pass_bound
from amdrpg.bounds.relaxation import Choices
from amdrpg.bounds.spanning import path_bound
from tests.bounds.cases import GO, cost_of, oracle_of, surveyed, tight_instance, true_support
from tests.brute_force import optimum

DRAWS = 25
ABSURD = [math.nan, math.inf, -math.inf, 1e300, -1e18, 1e12, 9e5, -9e5, 1e-300]


def climb(rng, start, bound_of):
    """The bounds from arbitrary multipliers. Most are steps from those that gave the highest."""
    best, highest = start, -math.inf
    for _ in range(DRAWS):
        tried, some = best.copy(), rng.random(len(best)) < rng.choice([0.15, 0.5, 1])
        noise = rng.normal(size=len(best)) * 10 ** rng.uniform(-3, 1)
        others = [best + noise, best * (1 + noise), best * (1 + abs(noise[0])), 0 * best, noise]
        others += [-best, rng.choice(ABSURD, len(best))]
        tried[some] = others[rng.integers(len(others))][some]
        bound = bound_of(tried.copy())
        yield bound
        if bound > highest and (np.abs(tried) < 1e7).all():
            best, highest = tried, bound


def instance_trials(seed):
    """The bounds on one order and on all, in the units of an instance that is 100 across."""
    rng, instance = np.random.default_rng(seed), tight_instance(seed)
    order = rng.permutation(len(instance.targets))
    in_order = optimum(instance, order=tuple(order))
    if in_order is None:
        return
    prover, unit = surveyed(instance)
    best = (in_order if len(order) == 1 else optimum(instance)) / unit
    for kinds in (order_trials, cone_trials):
        yield from ((kind, bound, in_order / unit) for kind, bound in kinds(rng, prover, order))
    yield from ((kind, bound, best) for kind, bound in whole_trials(rng, prover, best))


def order_trials(rng, prover, order):
    model, trial = prover._tree.model, empty_trial(len(order))
    for count in range(1, len(order) + 1):
        trial.order[:] = order
        missing = model.missing[order[count:]].sum()
        yield "order, proposed", examine(model, trial, count) + missing

    def bound_of(numbers):
        return order_bound(model, order, numbers.view(trial.prices.dtype), len(order))

    for bound in climb(rng, trial.prices.view(float), bound_of):
        yield "order, arbitrary", bound


def cone_trials(rng, prover, order):
    relaxation, choices = prover._exact._relaxation, Choices(tuple(order.tolist()))
    relaxed = relaxation.solve(choices, math.inf)
    yield "cones, proposed", relaxed.bound
    relaxation.separate(choices, relaxed)
    form, low, high, *_ = relaxation.pose(choices)
    duals = form.solve(math.inf, max_iter=int(rng.choice([3, 200]))).duals
    for bound in climb(rng, duals, lambda duals: cone_bound(form, duals, low, high)):
        yield "cones, arbitrary", bound


def bend_trials(rng, prover):
    """With links of their own for some pairs only, and the cuts of random sets."""
    bends, count = prover._bends, len(prover._sizes)
    chosen = np.sort(rng.permutation(count)[: rng.choice([count, count, max(count - 1, 1)])])
    if not prover._rates.ship:
        return
    ascent = bends.ascent_for(chosen)
    for _ in range(6):
        ascent.advance(0.0, GO)
    yield "bends, proposed", bends._whole(ascent)
    net, nodes = ascent.net, len(chosen) + 2
    if rng.random() < 0.5:
        pairs = np.argwhere(np.triu(rng.random((nodes, nodes)) < 0.6, 1)[:-2])
        far = prover._rates.ship * rng.choice([1, rng.random()])
        net = with_links(new_net(net.rates, net.supports, net.nodes, far), pairs)
        rows, most = all_rows(
            net, csr_array(np.r_[np.ones((1, nodes)), np.eye(nodes)[:2] + np.eye(nodes)[1:3]])
        )
        net = net._replace(cuts=cuts_of(rows, most, np.zeros(len(most))))
    fields = [net.halves[name] for name in ("pull", "lean", "price")]
    fields += [net.bends["leg"], net.bends["aims"], net.cuts.prices]
    fields = [part for f in fields for part in ((f.real, f.imag) if np.iscomplexobj(f) else (f,))]

    def bound_of(numbers):
        for field, part in zip(
            fields, np.split(numbers, np.cumsum([f.size for f in fields])), strict=False
        ):
            field[:] = part.reshape(field.shape)
        reduced = np.zeros((len(net.halves) - nodes) // 2 + len(net.bends))
        ascent.bound = net_bound(net, reduced, np.zeros((4, nodes)))
        return bends._whole(ascent)

    for bound in climb(rng, np.concatenate([f.ravel() for f in fields]), bound_of):
        yield "bends, arbitrary", bound


def whole_trials(rng, prover, best):
    yield "spanning", prover._spanning.bound
    if prover._programme is not None:
        prover._programme._work = 2e6
        for cutoff in (1e9, 1.01 * best, 1.0001 * best, 1e9):  # those in between rule cells out
            yield "roads", prover._programme.refine(prover._flights(), cutoff, prover._team)
            prover._refiner.refine(prover._programme.stops, are_stops=True)
    yield from bend_trials(rng, prover)
    for _ in range(6):
        prover.step(1e9)
    yield "all, with no cutoff", prover.bound


def path_trials(seed):
    rng = np.random.default_rng(seed)
    count = rng.integers(3, 7)
    links = np.triu(rng.uniform(-3, 10, (count, count)).clip(0), 1)
    links += links.T
    ways = ([count - 2, *way, count - 1] for way in permutations(range(count - 2)))
    truth, work = min(links[way[:-1], way[1:]].sum() for way in ways), np.zeros((3, count))
    for bound in climb(rng, np.zeros(count), lambda penalties: path_bound(links, penalties, work)):
        yield "path, arbitrary", bound, truth


def pass_trials(seed):
    """Two passes over three edges, with the third free to come between them, or not."""
    rng = np.random.default_rng(seed)
    oracle, (a, b) = oracle_of(rng, 3, by_edge=False), vectors(rng)
    edges, signs, gap = oracle.edges, rng.choice([1.0, -1.0], 2), int(rng.choice([1, -1]))
    truth = cost_of(edges[[0, 2]], signs, oracle.need, a, b)
    for sign in (1.0, -1.0) * (gap > 0):
        truth = min(truth, cost_of(edges, np.insert(signs, 1, sign), oracle.need, a, b))
    links, outer = np.zeros(3, LINK), edges[[0, 2]]
    links["base"][:2] = outer["start"] + (signs < 0) * outer["span"]
    links["span"][:2], links["length"][:2] = signs * outer["span"], outer["length"]

    def bound_of(numbers):
        links["arrival"][1] = complex(*numbers[2:])
        demand = Demand(a, b, float(oracle.need), edges["length"].sum())
        return pass_bound(links, numbers[:2], demand, 2, gap)

    for bound in climb(rng, rng.random(4), bound_of) if truth < math.inf else ():
        yield "passes, arbitrary", bound, truth


def walk_trials(seed):
    rng = np.random.default_rng(seed)
    oracle, (a, b) = oracle_of(rng, rng.choice([2, 2, 3]), by_edge=True), vectors(rng)
    truth, oracle._breadth = true_support(oracle, a, b), rng.choice([1, 2, 300])

    def bound_of(prizes):
        oracle.prove(dots(a, oracle.grid.points), dots(b, oracle.grid.points), prizes, GO)
        return oracle.support_at(a, b)

    for bound in climb(rng, rng.normal(size=len(oracle.edges)), bound_of):
        yield "walks, arbitrary", bound, truth


def vectors(rng):
    return (rng.choice([0, 1, *rng.random(3)], 2) * np.exp(2j * np.pi * rng.random(2))).tolist()


def tally(trials, seeds):
    """How many trials there were of each kind, and those whose bound is false or not a number."""
    counts, false = Counter(), []
    for seed in seeds:
        for kind, bound, truth in trials(seed):
            counts[kind] += 1
            if not bound <= truth + 1e-6 * abs(truth) + 1e-5:  # the brute force's own accuracy
                false.append((kind, seed, bound, truth))
    return counts, false


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    parts = {instance_trials: 1, path_trials: 4, pass_trials: 4, walk_trials: 8}
    for trials, part in parts.items():
        print(*tally(trials, range(first, first + count // part)), flush=True)
