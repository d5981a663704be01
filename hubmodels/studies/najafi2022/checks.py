"""What can be checked without the paper's hourly inputs."""

from collections.abc import Mapping

import pandas as pd

from hubmodels.replication.study import Study

from ..checking import Check, Paper, near, optimum
from ..common import part
from . import as_printed

BALANCES = {
    "Heat": {"boiler gas": 0.85, "CHP power": 0.45 / 0.4},  # eqs. 27 and 31-33
    "Gas": {"gas bought": 1, "P2G discharge": 1, "boiler gas": -1, "CHP power": -1 / 0.4},  # eqs. 28 and 32
}
"""The factor on each row of Table 3 that gives a mean demand."""
REPLACING_WIND = {"market power": 1, "CHP power": 1, "power per contract": 6}


def optima(study: Study) -> dict[str, tuple[float, float]]:
    hub = study.read_hub()
    printed = as_printed.build(
        pd.read_csv(study.inputs / "series.csv"),
        c_p2g=part(hub, "p2g_outlet").running_cost["gas"],
        gas_charge=part(hub, "gas_network").emission_factor,
        power_charge=part(hub, "market").emission_factor,
        battery_capacity=part(hub, "battery").capacity,
    )
    return {"The expected solution": (optimum(printed), optimum(hub))}


def among_printed_numbers(paper: Paper) -> list[Check]:
    def total(column: str, factors: Mapping[str, float]) -> float:
        return sum(factor * paper(f"{column}: {row}") for row, factor in factors.items())

    def rounding(factors: Mapping[str, float]) -> float:
        """Of the difference of two columns, whose entries have one decimal."""
        return 0.1 * sum(map(abs, factors.values()))

    demands = [
        near(
            f"{name} demand, {column} as expected, MW",
            total(column, rows),
            total("expected", rows),
            rounding(rows),
        )
        for name, rows in BALANCES.items()
        for column in ("robust", "hybrid")
    ]
    lost = total("hybrid", REPLACING_WIND) - total("robust", REPLACING_WIND)
    share = 0.04 / 0.05 / paper("mean wind")  # Table 3 is for a risk level of 0.05
    horizon, risk = (
        paper("horizon at risk level 0.04"),
        paper("hybrid: total cost") / paper("robust: total cost") - 1,
    )
    return [
        *demands,
        near(
            "Horizon at 0.04, from the power balance", horizon, share * lost, share * rounding(REPLACING_WIND)
        ),
        near("Stated risk level, from Table 4 (erratum 1)", 0.1, risk, 1e-3),
    ]
