"""The evidence that needs no hourly input: the paper's own equations, and its printed numbers together."""

from collections.abc import Callable, Iterable, Mapping
from typing import NamedTuple

import numpy as np
import pandas as pd
import pyomo.environ as pyo

import hubmodels as hm
from hubmodels.replication.study import Study

Paper = Callable[[str], float]
"""The printed value of a claim."""
GAP = hm.SolverOptions(gap=1e-6)


class Check(NamedTuple):
    """A number of the paper, and the range that its other numbers leave for it."""

    what: str
    value: float
    least: float = -np.inf
    most: float = np.inf

    @property
    def holds(self) -> bool:
        return bool(self.least <= self.value <= self.most)


def near(what: str, value: float, target: float, rounding: float) -> Check:
    return Check(what, value, target - rounding, target + rounding)


def optimum(model: pyo.ConcreteModel | hm.Hub) -> float:
    if isinstance(model, hm.Hub):
        return Study.proven(hm.solve(model, GAP)).cost
    return Study.proven(hm.solve_pyomo(model, GAP)).objective


def show_optima(study: Study, optima: Callable[[Study], Mapping[str, tuple[float, float]]]) -> None:
    """`optima` gives, for each case, the least cost of the paper's equations and that of our hub."""
    if study.changed:
        study.say("The two models are compared in the default run only.")
        return
    for case, (printed, ours) in optima(study).items():
        study.record({f"as printed: {case}": printed})
        digits = 6 - len(f"{abs(ours):.0f}") - 1
        shown = [f"{round(cost, digits):,.{max(digits, 0)}f}" for cost in (printed, ours)]
        study.say(
            f"{case} costs {shown[0]} $ by the paper's equations, and {shown[1]} $ by our hub.",
            holds=np.isclose(printed, ours, rtol=3e-6),
        )


def as_table(checks: Iterable[Check]) -> pd.DataFrame:
    def short(value: float) -> str:
        decimals = 4 if abs(value) < 0.1 else 3 if abs(value) < 10 else 2
        return "" if np.isinf(value) else f"{round(value, decimals) + 0.0:.{decimals}f}"

    rows = {check.what: [*map(short, check[1:]), "yes" if check.holds else "no"] for check in checks}
    return pd.DataFrame(rows, ["value", "at least", "at most", "holds"]).T


def check_table(study: Study, checks: Iterable[Check]) -> pd.DataFrame:
    return study.table(as_table(checks), "checks_without_inputs")
