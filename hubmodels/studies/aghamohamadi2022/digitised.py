"""With Figs. 5 and 6, the prices of gas, of heat and of a shortage are unknown. Each is fitted to one cost.

The contract's baseline is the purchase without the programme, unless the reader gives it.
"""

import json

import numpy as np
from scipy.optimize import least_squares

import hubmodels as hm
from hubmodels.hub.series import Array
from hubmodels.replication.digitised import Refit, Work

from .purchases import expected_purchase
from .reconstruction import GAS_PRICES, UNCERTAIN, optimum, shortage_price

BASELINE = "grid.incentive.baseline"
COSTS = {
    "gas.buy_price": ("cost, case 1, budget 0", 1.0),
    "district.buy_price": ("cost, case 4, budget 120", 1.2),
}
"""For each price, its claim and the factor on the inputs of that day."""
START = 6.0


def fit(work: Work) -> dict[str, float]:
    unknown = [name for name in COSTS if name not in work.values]

    def trial(prices: Array) -> hm.Hub:
        hub = work.hubs["hub.yaml"].replace(dict(zip(unknown, prices)))
        return hub if BASELINE in work.values else hub.replace({BASELINE: expected_purchase(hub)})

    def misses(prices: Array) -> list[float]:
        hub, days = trial(prices), [COSTS[name] for name in unknown]
        found = [
            optimum(hub.scale(dict.fromkeys(UNCERTAIN, factor))).cost - work.claims[claim]
            for claim, factor in days
        ]
        # A heat price at which no heat is bought changes no cost, so a weak pull makes the answer unique.
        return [*found, *(0.1 * (prices - START))]

    start = np.full(len(unknown), START)
    prices = (
        least_squares(misses, start, bounds=GAS_PRICES, diff_step=0.02, max_nfev=12).x if unknown else start
    )
    hub = work.hubs["hub.yaml"] = trial(prices)
    shortage = (
        work.values["shortage_price"] if "shortage_price" in work.values else shortage_price(work.claims, hub)
    )
    (work.folder / "post_event.json").write_text(json.dumps({"shortage_price": shortage}), "utf-8")
    return dict(zip(unknown, prices)) | {"shortage_price": shortage}


UNPRINTED = {name: [claim] for name, (claim, _) in COSTS.items()} | {
    "shortage_price": ["post-event cost, deterministic"]
}
REFIT = Refit(UNPRINTED, fit, unaffected=r"cost, case \d, budget 0|.*, rounded")
