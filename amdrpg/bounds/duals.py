"""Newton's method proposes the prices for an order. Nothing here need be right for the proof."""

from typing import Any, NamedTuple

import numpy as np

from amdrpg.bounds.order_bound import PRICES, Model, order_bound, support
from matheuristic.core.geometry import dot
from matheuristic.core.jit import as_int, step
from matheuristic.core.newton import (
    APPROACH,
    BACK,
    LEG,
    OUT,
    OVER_FLIGHT,
    OVER_LEG,
    WAIT,
    Chain,
    empty_chain,
    newton_step,
)
from matheuristic.core.tables import Array, Rates


class Trial(NamedTuple):
    """An order being judged, with its points and the running average of its dual prices."""

    order: Array
    points: Array
    chain: Chain
    prices: Array


def empty_trial(depth: int) -> Trial:
    """Room for an order of so many targets."""
    points, prices = np.zeros(2 * depth + 2, complex), np.zeros(depth + 1, PRICES)
    return Trial(np.zeros(depth, np.int64), points, empty_chain(depth), prices)


@step
def judge(
    model: Model, trial: Trial, count: int, steps: int, smooth: float, enough: float
) -> float:
    """A bound on the first `count` sorties of a trial. It stops early on reaching `enough`."""
    best, chain = -1e30, trial.chain
    for done in range(steps):
        newton_step(chain, model.guide, trial.points, as_int(0), count, smooth)
        smooth = max(0.6 * smooth, 0.02)
        if done == 0:
            continue
        blend = 1.5 / (done + 2.0)
        for i in range(count):
            a, b = -chain.terms[i, OUT].dual, -chain.terms[i, BACK].dual
            value, entry, tail = support(model.supports[trial.order[i]], a, b)
            centre = model.centre[trial.order[i]]
            chain.touch[2 * i + 1] += blend * (centre + entry - chain.touch[2 * i + 1])
            chain.touch[2 * i + 2] += blend * (centre + tail - chain.touch[2 * i + 2])
            chain.inner[i] += blend * (value - dot(a, entry) - dot(b, tail) - chain.inner[i])
        _average_prices(model.rates, trial, count, min(1.0, 3.5 / (done + 1.0)))
        if done % 2:
            best = max(best, order_bound(model, trial.order, trial.prices, count))
            if best >= enough:
                break
    return best


@step
def _average_prices(rates: Rates, trial: Trial, count: int, blend: float) -> None:
    for i in range(count + 1):
        terms, prices = trial.chain.terms[i], trial.prices[i]
        prices.approach += blend * (rates.ship * terms[APPROACH].dual - prices.approach)
        waiting = 0.5 + 0.5 * terms[WAIT].dual.real if rates.wait else 0.0
        over_flight, over_leg = (
            _limit_price(rates, terms[OVER_FLIGHT]),
            _limit_price(rates, terms[OVER_LEG]),
        )
        leg = (rates.ship * (1.0 - waiting) + over_leg) * terms[LEG].dual
        prices.leg += blend * (leg - prices.leg)
        prices.over_flight += (blend if over_flight else 1.0) * (over_flight - prices.over_flight)
        prices.over_leg += (blend if over_leg else 1.0) * (over_leg - prices.over_leg)


@step
def _limit_price(rates: Rates, term: Any) -> float:
    """The price of a limit; exactly nothing for one that is far from binding."""
    binding = term.vector.real * term.inverse > -0.999
    return rates.penalty * (0.5 + 0.5 * term.dual.real) if binding else 0.0
