"""What can be checked without the paper's hourly inputs."""

import numpy as np
import pandas as pd

from hubmodels.replication.study import Study

from ..checking import Check, Paper, near, optimum
from ..common import part
from . import as_printed


def optima(study: Study) -> dict[str, tuple[float, float]]:
    hub, series = study.read_hub(), pd.read_csv(study.inputs / "series.csv")
    unit = part(hub, "electrolyser")
    rating = unit.limits["hydrogen"][1], unit.ramp_up["hydrogen"], unit.ramp_down["hydrogen"]
    printed = as_printed.build(
        series, rating, chp_ramps=True, shed_within_load=True, loss_on_first_level=True
    )
    return {"With our three departures, the day": (optimum(printed), optimum(hub))}


def among_printed_numbers(paper: Paper) -> list[Check]:
    total, prices = paper("base: total cost"), as_printed.tariffs(printed_hours=False)
    parts = sum(paper(f"base: {part}") for part in ("electricity bought", "gas bought", "all shifting"))
    bills = {name: paper(f"base: bought from {name}") for name in prices}
    by_hour = {n: sum(p * paper(f"base: {n} hour {h}") for h, p in enumerate(prices[n], 1)) for n in prices}
    grid = [paper(f"cost: grid price x{factor / 10:g}") for factor in range(5, 16)]
    wind = (paper("cost: wind x0.5") - total) / 0.5  # that column is a straight line
    # The base schedule alone reaches these horizons at 1 % of the cost.
    reach = {name: round(0.01 * total / bill, 4) for name, bill in bills.items()}
    return [
        near("Table 5 adds up (erratum 10), $", total, parts - paper("base: biomass reward"), 0.005),
        *(near(f"Bill of the {n}, from Table 14 (erratum 1), $", bills[n], by_hour[n], 0.02) for n in prices),
        Check("Table 6 is concave in the grid price: largest bend, $", np.diff(grid, 2).max(), most=0.02),
        near(
            "Wind's horizon at 0.03, from Table 6",
            paper("robustness: wind at 0.03"),
            0.03 * total / wind,
            0.001,
        ),
        Check("Grid's robustness at 0.01", paper("robustness: grid price at 0.01"), reach["grid"]),
        Check(
            "Aggregator's robustness at 0.01 (erratum 7)",
            paper("robustness: aggregator price at 0.01"),
            reach["aggregator"],
        ),
        Check(
            "Grid's opportunity at 0.01 (erratum 8)",
            paper("opportunity: grid price at 0.01"),
            most=reach["grid"],
        ),
    ]
