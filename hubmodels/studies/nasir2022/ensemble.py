"""A member is one weekday. Each profile is scaled to its peak in Table 4, as Fig. 3 is.

Solar heat follows PV. The hydrogen demand has the shape of another day's electric demand. The electrolyser
is not printed, so its size is drawn from 250 to 350 kW, and each ramp from 25 to 100 kW an hour. The inputs
are scaled to no result.
"""

from typing import Any

import hubmodels as hm
from hubmodels.replication.ensemble import Draw, Ensemble
from hubmodels.replication.reconstruction import Claims
from hubmodels.replication.study import Study
from hubmodels.replication.workspace import data_folder

from .inputs import INPUTS, LOADS, STORES

OPTIONS = hm.SolverOptions(gap=1e-4)
HORIZONS = ("electric demand", "heat demand", "hydrogen demand", "grid price")
LEADING = ("electric demand", "grid price", "aggregator price")


def inputs(draw: Draw) -> hm.Hub:
    day, other = (
        shape / shape.max().clip(lower=1e-9) for shape in (draw.history.days(draw.random) for _ in "ab")
    )
    uniform = draw.random.uniform
    profiles = {
        "electric_load.profile": 610 * day["electricity"],
        "heat_load.profile": 400 * day["heat"],
        "hydrogen_load.profile": 300 * other["electricity"],
        "pv.available": 0.9 * 80 * day["pv"],
        "solar_heater.available": 80 * day["pv"],
        "wind.available": 80 * day["wind"],
    }
    electrolyser = {
        "electrolyser.limits.hydrogen": (20, uniform(250, 350)),
        "electrolyser.ramp_up.hydrogen": uniform(25, 100),
        "electrolyser.ramp_down.hydrogen": uniform(25, 100),
    }
    return hm.load_hub(draw.folder / "hub.yaml").replace(
        {n: p.to_numpy() for n, p in profiles.items()} | electrolyser
    )


def results(hub: hm.Hub) -> dict[str, Any]:
    def cost(case: hm.Hub) -> float:
        return Study.proven(hm.solve(case, OPTIONS)).cost

    model = hm.Model(hub, OPTIONS)
    base, bare = Study.proven(model.solve()), cost(hub.drop(*STORES))
    alone = {store: 100 * (1 - cost(hub.drop(*set(STORES) - {store})) / bare) for store in STORES}

    def ranks_first(factor: float) -> bool:
        """Whether the three inputs that the paper names move the cost most. PV, wind and gas are small."""
        names = {label: INPUTS[label] for label in (*LEADING, "heat demand", "hydrogen demand")}
        costs = {n: Study.proven(model.solve({at: factor * hub.series(at)})).cost for n, at in names.items()}
        return set(sorted(costs, key=lambda label: abs(costs[label] - base.cost))[-3:]) == set(LEADING)

    held = hm.Model(
        hub.replace({f"{load}.shift_base": hub.series(f"{load}.profile") for load in LOADS}), OPTIONS
    )
    horizons = {
        label: Study.proven(hm.robustness(held, INPUTS[label], 0.05, nominal=base.cost)) for label in HORIZONS
    }
    saving = 100 * (1 - base.cost / cost(hub.replace({"aggregator.max_buy": 0})))
    return {
        "base: total cost": base.cost,
        "saving: aggregator": saving,
        "saving: battery alone": alone["battery"],
        **{f"robustness: {label} at 0.05": found.horizon for label, found in horizons.items()},
        "the aggregator saves more than all stores together": saving > 100 * (1 - base.cost / bare),
        "each store lowers the cost": min(alone.values()) > 0.02,
        "the heat store saves least": min(alone, key=alone.__getitem__) == "heat_store",
        "halving the electric demand or a power price matters most": ranks_first(0.5),
        "raising the electric demand or a power price by half matters most": ranks_first(1.5),
    }


def baseline(_: Claims) -> Claims:
    """The cost is proportional to each input, so each horizon equals its allowance. Nothing saves."""
    horizons = {f"robustness: {label} at 0.05": 0.05 for label in HORIZONS}
    return horizons | {"saving: aggregator": 0.0, "saving: battery alone": 0.0}


ENSEMBLE = Ensemble(data_folder("nasir2022"), ["printed peaks"], 32, (), inputs, results, baseline)

if __name__ == "__main__":
    ENSEMBLE.main()
