"""Finds a round of trades that ends with more money, in a table of exchange rates."""

import math

import gpusssp

PER_EURO = {"EUR": 1, "USD": 1.09, "GBP": 0.85, "JPY": 162.4, "CHF": 0.95}  # made up


def hunt(rates, fee=0.0):
    cycle = gpusssp.find_negative_cycle(gpusssp.Graph.from_rates(rates, fee=fee))
    if cycle is None:
        print("no arbitrage")
    else:
        trades = " -> ".join([*cycle.names, cycle.names[0]])
        print(f"{trades} gains {math.expm1(-cycle.weight):.2%}")


# rates[sold][bought]. A DataFrame, a matrix or a list of (sold, bought, rate) would do as well.
rates = {
    sold: {bought: PER_EURO[bought] / PER_EURO[sold] for bought in PER_EURO} for sold in PER_EURO
}
hunt(rates)  # every round breaks even, and rounding is not mistaken for a profit

rates["GBP"]["JPY"] *= 1.004  # one stale quote
hunt(rates, fee=0.0005)

# Every profitable round of up to four trades, and not only one.
rounds = list(gpusssp.negative_cycles(gpusssp.Graph.from_rates(rates, fee=0.0005), max_arcs=4))
best = min(rounds, key=lambda cycle: cycle.weight)
print(f"the best of {len(rounds)} short rounds is {' -> '.join(best.names)}")
