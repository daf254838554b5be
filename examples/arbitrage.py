"""Finds a round of trades that ends with more money: a negative cycle under -log(rate)."""

import numpy as np

import gpusssp

CURRENCIES = ["EUR", "USD", "GBP", "JPY", "CHF"]
PER_EURO = np.array([1, 1.09, 0.85, 162.4, 0.95])  # made up


def hunt(rates):
    cycle = gpusssp.find_negative_cycle(gpusssp.Graph.from_dense(-np.log(rates)))
    if cycle is None:
        print("no arbitrage")
    else:
        trades = " -> ".join(CURRENCIES[at] for at in [*cycle.vertices, cycle.vertices[0]])
        print(f"{trades} gains {np.expm1(-cycle.weight):.2%}")


fair = PER_EURO / PER_EURO[:, None]
hunt(fair)  # every round breaks even, and rounding is not mistaken for a profit

quoted = fair * (1 - 0.0005 * (1 - np.eye(len(fair))))  # less a fee
quoted[CURRENCIES.index("GBP"), CURRENCIES.index("JPY")] *= 1.004  # one stale quote
hunt(quoted)
