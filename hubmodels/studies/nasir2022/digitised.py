"""With Fig. 3, the electrolyser's size and ramps are unknown. They shape the hydrogen column of Table 6.

We fit the rises from its lowest cell to three others, so that an error in the level of the curves cancels.
"""

import numpy as np
from scipy.optimize import least_squares

import hubmodels as hm
from hubmodels.hub.series import Array
from hubmodels.replication.digitised import Refit, Work
from hubmodels.replication.study import Study

from .inputs import STORES

FACTORS = (0.5, 1.1, 1.3, 1.5)
CLAIMS = [f"cost: hydrogen demand x{factor:g}" for factor in FACTORS]
UNKNOWNS = {  # the least, first and largest value. The first size is the printed peak of the demand.
    "electrolyser_size": (150, 300, 500),
    "electrolyser.ramp_up.hydrogen": (20, 50, 300),
    "electrolyser.ramp_down.hydrogen": (20, 50, 300),
}


def fit(work: Work) -> dict[str, float]:
    unknown, hub = [name for name in UNKNOWNS if name not in work.values], work.hubs["hub.yaml"]
    # The stores' least rates slow each solve, and hardly move the cost.
    quick = hub.replace({f"{store}.min_{way}": 0.0 for store in STORES for way in ("charge", "discharge")})

    def with_values(hub: hm.Hub, values: dict[str, float]) -> hm.Hub:
        ramps = {name: values[name] for name in UNKNOWNS if "." in name}
        return hub.replace(ramps | {"electrolyser.limits.hydrogen": (20, values["electrolyser_size"])})

    def misses(guess: Array) -> Array:
        model = hm.Model(with_values(quick, {**work.values, **dict(zip(unknown, guess))}))
        demand = hub.series("hydrogen_load.profile")
        costs = [Study.proven(model.solve({"hydrogen_load.profile": f * demand})).cost for f in FACTORS]
        errors = np.array(costs) - [work.claims[claim] for claim in CLAIMS]
        # A ramp that never binds changes no cost. The pull is a dollar for doubling a value.
        return np.r_[errors[1:] - errors[0], np.log2(guess / start)]

    values = dict(work.values)
    if unknown:
        least, start, most = np.array([UNKNOWNS[name] for name in unknown], float).T
        search = {"bounds": (least, most), "x_scale": start, "diff_step": 0.03, "max_nfev": 12, "xtol": 1e-3}
        values |= dict(zip(unknown, least_squares(misses, start, **search).x.tolist()))
    work.hubs["hub.yaml"] = with_values(hub, values)
    return values


REFIT = Refit(
    dict.fromkeys(UNKNOWNS, CLAIMS),
    fit,
    derived_from=[
        "base: biomass reward",
        "hour 1: electrolyser input",
        "hour 1: hydrogen made",
        "neither: starts and stops",
    ],
    unaffected=r".* at 0|.*: biomass reward|both: .*|cost: .* x1|(critical|target) cost at .*"
    r"|summed .*|opportunity in .*|neither: .*bought.*|grid only: bought from aggregator"
    r"|aggregator only: bought from grid",
    ties=r".* hour \d+",
)
