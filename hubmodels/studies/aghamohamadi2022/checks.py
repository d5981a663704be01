"""What can be checked without the paper's hourly inputs."""

import numpy as np
import pandas as pd

from hubmodels.replication.study import Study

from ..checking import Check, Paper, optimum
from . import as_printed
from .cells import BUDGETS


def optima(study: Study) -> dict[str, tuple[float, float]]:
    series, tariffs = (
        pd.read_csv(study.inputs / f"{name}.csv", index_col="hour") for name in ("series", "tariffs")
    )
    return {"The forecast day": (optimum(as_printed.build(series.join(tariffs))), optimum(study.read_hub()))}


def among_printed_numbers(paper: Paper) -> list[Check]:
    costs = np.array([[paper(f"cost, case {c}, budget {b}") for c in (1, 2, 3, 4)] for b in BUDGETS])
    worst, saved = paper("cost, case 3, budget 120"), paper("saving from the programme, %") / 100
    lenient, strict = (paper(f"net incentive, penalty {fine}") for fine in (1, 6))
    gross = lenient + (lenient - strict) / 5  # the penalty of 1 on the breach, added back
    fall = paper("cost of electricity, incentive 2") - paper("cost of electricity, incentive 12")
    return [
        Check("Smallest rise of Table IV with the budget, $", np.diff(costs, axis=0).min(), least=0),
        Check("Smallest rise of Table IV with the deviation, $", np.diff(costs[1:]).min(), least=0),
        # The schedule with the programme is also possible without it, and then loses only the net incentive.
        Check("The saving is at most the net incentive, $", worst * saved / (1 - saved), 0, lenient),
        Check("Contract's baseline that Fig. 14B implies, p.u.", 2 + gross / (3 * 12), 2, 5),
        Check("Mean purchase that Fig. 14 implies, p.u.", gross * 10 / 12 / fall / 24, 0, 5),
        Check(
            "The post-event cost holds the planned cost (erratum 4), $",
            paper("post-event cost, best setting"),
            worst,
        ),
    ]
