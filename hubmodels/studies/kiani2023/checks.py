"""What can be checked without the paper's hourly inputs."""

import pandas as pd

from hubmodels.replication.study import Study

from ..checking import Check, Paper, near, optimum
from . import as_printed
from .claims import sum_of_printed_weights
from .inputs import scenarios


def optima(study: Study) -> dict[str, tuple[float, float]]:
    series = pd.read_csv(study.inputs / "series.csv")
    return {
        name: (optimum(as_printed.build(series, storage=name == "S2")), optimum(hub))
        for name, hub in scenarios(study.read_hub()).items()
    }


def among_printed_numbers(paper: Paper) -> list[Check]:
    parts = {s: paper(f"{s} operating cost") + paper(f"{s} emission cost") for s in ("S1", "S2")}
    return [
        *(
            near(f"{s}: the objective is the sum of its parts", paper(f"{s} objective"), parts[s], 2e-4)
            for s in parts
        ),
        near("Sum of the weights of eq. 37 (erratum 1)", sum_of_printed_weights(), 1, 1e-9),
    ]
