"""A member is one weekday. The paper prints neither its loads nor its gas and heat prices, so they are drawn.

The day's peaks are 3 to 4.6 p.u. of electricity and 1.5 to 4.5 p.u. of heat, which the limits of Table III
can supply in case 4. Heat costs 0.9 to 2.2 times as much as gas. The CHP unit gives 30 to 38 % as power and
40 to 50 % as heat. The gas price is scaled so that the forecast day has its printed cost. The contract's
baseline is the purchase without the programme. Worst cases come from the paper's own search.

The paper takes its electric load from a national grid, which is flatter than a site's. So the main design
puts a constant under the history's shape, of 55 % of the peak. The second design does not.
"""

from typing import Any

import hubmodels as hm
from hubmodels.replication.ensemble import Draw, Ensemble
from hubmodels.replication.reconstruction import Claims
from hubmodels.replication.workspace import data_folder

from .cells import CASES
from .claims import kept_hours
from .reconstruction import FULL_BUDGET, at_cost, optimum, worst_plan
from .sensitivity import settlements

DESIGNS = ("load of a grid", "load of a site")
DETERMINISTIC = "cost, case 1, budget 0"


def inputs(draw: Draw) -> hm.Hub:
    day, uniform = draw.history.days(draw.random), draw.random.uniform
    shapes, base = day / day.max().clip(lower=1e-9), 0.55 * (draw.design == DESIGNS[0])
    changes = {
        "electric_load.profile": uniform(3, 4.6) * (base + (1 - base) * shapes["electricity"].to_numpy()),
        "heat_load.profile": uniform(1.5, 4.5) * shapes["heat"].to_numpy(),
        "chp.outputs": {"electricity": uniform(0.3, 0.38), "heat": uniform(0.4, 0.5)},
    }
    hub = hm.load_hub(draw.folder / "hub.yaml").replace(changes)
    return at_cost(hub, draw.claims[DETERMINISTIC], uniform(0.9, 2.2))


def results(hub: hm.Hub) -> dict[str, Any]:
    plain = hub.replace({"grid.incentive": None})
    kept, without = ([worst_plan(case, d, FULL_BUDGET) for d in CASES] for case in (hub, plain))
    day, before = kept[2].schedule, without[2].schedule
    terms = ({"rate": 2, "penalty": 5.4}, {"rate": 12, "penalty": 5.4}, {"penalty": 1}, {"penalty": 6})
    days = [optimum(day.hub.replace({f"grid.incentive.{k}": v for k, v in each.items()})) for each in terms]
    paid = settlements(dict(enumerate(days)))
    unit = paid["cost of electricity"]
    return {
        **{f"cost, case {n}, budget {FULL_BUDGET}": plan.cost for n, plan in enumerate(kept, 1)},
        "saving from the programme, %": 100 * (1 - day.cost / before.cost),
        "cost of electricity, incentive 12": unit[1],
        "net incentive, penalty 6": paid["net incentive"][3],
        "the programme saves in every case": all(a.cost < b.cost - 0.01 for a, b in zip(kept, without)),
        "the contract is kept in at least three of four hours": bool(kept_hours(day).sum() >= 3),
        "the programme raises the purchase of gas": bool(
            day["gas.buy"].sum() > 1.01 * before["gas.buy"].sum()
        ),
        "the incentive matters more than the penalty": bool(
            (unit[0] - unit[1]) / 10 > (unit[3] - unit[2]) / 5
        ),
    }


def baseline(claims: Claims) -> Claims:
    """Every load and every price rises by the deviation, so the cost rises by it twice."""
    return {
        f"cost, case {n}, budget {FULL_BUDGET}": claims[DETERMINISTIC] * (1 + d) ** 2
        for n, d in enumerate(CASES, 1)
    }


ENSEMBLE = Ensemble(data_folder("aghamohamadi2022"), DESIGNS, 36, [DETERMINISTIC], inputs, results, baseline)

if __name__ == "__main__":
    ENSEMBLE.main()
