"""Read each horizon off Table 6 by linear interpolation, and extend the last segment where the table ends.
Past a horizon of 1, answer 1 for robustness and NA for opportunity; solar heat, which has no column, borrows
that of PV. Every other cost repeats Table 5, except that a hub with no supplier buys all the gas it can.
Savings are 0. Each demand's horizons are then scaled to meet its printed robustness at 0.05. Those three
cells are held out, but the model's reading of the shift limits (erratum 6) was chosen with them in view too.
"""

from collections.abc import Mapping

import numpy as np

Claims = Mapping[str, float]

RENEWABLES = ("pv", "wind", "solar heat")
INPUTS = ("electric demand", "heat demand", "hydrogen demand", *RENEWABLES, "grid price", "aggregator price")
BETAS = (0.01, 0.02, 0.03, 0.05, 0.07, 0.09, 0.1, 0.3, 0.4, 0.5)
RHOS = (0.01, 0.03, 0.05, 0.1, 0.15, 0.2, 0.25, 0.3, 0.35, 0.4)
DEMANDS = INPUTS[:3]
ALSO_SEES = [f"robustness: {label} at 0.05" for label in DEMANDS]
SHARES = np.arange(6) / 10


def deviation(claims: Claims, label: str, change: float) -> float:
    """How far an input must stray in Table 6 for the cost to move by the share `change`."""
    base, column = claims["base: total cost"], "pv" if label == "solar heat" else label
    direction = np.sign(change) * (-1 if label in RENEWABLES else 1)
    costs = [base, *(claims[f"cost: {column} x{1 + direction * share:g}"] for share in SHARES[1:])]
    moves = np.abs(np.array(costs) / base - 1)
    if abs(change) <= moves[-1]:
        return float(np.interp(abs(change), moves, SHARES))
    slope = (moves[-1] - moves[-2]) / (SHARES[-1] - SHARES[-2])
    return float(SHARES[-1] + (abs(change) - moves[-1]) / slope) if slope > 0 else np.inf


def guess(claims: Claims) -> dict[str, float | None]:
    guesses: dict[str, float | None] = {}
    scales = {label: claims[seen] / deviation(claims, label, 0.05) for label, seen in zip(DEMANDS, ALSO_SEES)}
    for label in INPUTS:
        scale = scales.get(label, 1.0)
        for beta in BETAS:
            guesses[f"robustness: {label} at {beta}"] = min(scale * deviation(claims, label, beta), 1.0)
        for rho in RHOS:
            needed = scale * deviation(claims, label, -rho)
            guesses[f"opportunity: {label} at {rho}"] = needed if needed <= 1 else None

    shifting = [f"{load} shifting" for load in ("electric", "heat", "hydrogen")]
    costs = {part: claims[f"base: {part}"] for part in ("gas bought", "load shed", "total cost", *shifting)}
    costs["all shifting"] = sum(costs[part] for part in shifting)
    for case in ("neither", "grid only", "aggregator only"):
        guesses |= {f"{case}: {part}": cost for part, cost in costs.items()}
    gas = np.array([claims[f"base: gas hour {hour}"] for hour in range(1, 25)])
    guesses["neither: gas bought"] = float(costs["gas bought"] * gas.max() / gas.mean())
    guesses["cost without stores"] = costs["total cost"]
    for what in ("battery alone", "heat_store alone", "hydrogen_store alone", "aggregator"):
        guesses[f"saving: {what}"] = 0.0
    return guesses
