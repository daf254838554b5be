"""Watches a stream of quotes for arbitrage. Each one changes an arc that weighs -log(rate)."""

import itertools
import math
import random

import gpusssp

PER_EURO = {"EUR": 1, "USD": 1.09, "GBP": 0.85, "JPY": 162.4, "CHF": 0.95}  # made up
MARKETS = list(itertools.permutations(PER_EURO, 2))
QUOTES = 10_000
MISPRICED = {4000: ("GBP", "JPY"), 7500: ("CHF", "USD")}


def quotes():
    """Fair rates less a spread that varies, and two that are too good."""
    rng = random.Random(0)
    for number in range(1, QUOTES + 1):
        sold, bought = MISPRICED.get(number) or rng.choice(MARKETS)
        factor = 1.004 if number in MISPRICED else 1 - rng.uniform(0.0001, 0.001)
        yield sold, bought, PER_EURO[bought] / PER_EURO[sold] * factor


# Market i is arc i. It weighs inf, which is no arc, until its first quote.
tails, heads = zip(*MARKETS, strict=True)
graph = gpusssp.Graph.from_arcs(tails, heads, [math.inf] * len(MARKETS), names=list(PER_EURO))
live = gpusssp.IncrementalSolver(graph, "EUR")

chances = 0
for number, (sold, bought, rate) in enumerate(quotes(), 1):
    try:
        live.set_weights(MARKETS.index((sold, bought)), -math.log(rate))
    except gpusssp.NegativeCycleError as error:  # the solver keeps the market's previous quote
        cycle, chances = error.cycle, chances + 1
        trades = " -> ".join([*cycle.names, cycle.names[0]])
        print(f"quote {number:,}: {trades} gains {math.expm1(-cycle.weight):.2%}")

print(f"{chances} of {QUOTES:,} quotes gave a chance of arbitrage")
print(f"a euro now buys {math.exp(-live.distance('JPY')):.2f} yen, by the best route")
