"""Table IV and what is computed for each of its cells. A cell is a pair (deviation, budget)."""

from collections.abc import Collection, Mapping
from itertools import product
from typing import Any

import numpy as np
import pandas as pd

import hubmodels as hm
from hubmodels.replication.study import Study

from ..common import counted, rounded

Cell = tuple[float, int]
Plans = Mapping[Cell, hm.AdaptivePlan | None]
CASES = (0.05, 0.10, 0.15, 0.20)
BUDGETS = (0, 20, 40, 60, 80, 100, 120)
SHOWN = (0.15, 120)
"""The paper's preferred setting."""
LISTS, SHOWN_PARAMETERS = ("deviations", "budgets"), ("shown_deviation", "shown_budget")
REPLAY = ("forecast_error", "draws", "seed", "post_event.json")
"""What only the post-event analysis reads."""
_PATH = 0.002
"""The local search follows ties between schedules. Other solver seeds moved its cost by up to 0.16 %."""
_WIDEST = 0.01
"""A cell whose bounds lie further apart cannot tell whether it is within 2 % of the paper."""


def case_name(deviation: float) -> str:
    """The paper's number for a deviation, if it has one."""
    share = round(deviation, 9)
    return f"case {CASES.index(share) + 1}" if share in CASES else f"deviation {share:g}"


def case_label(deviation: float) -> str:
    name = case_name(deviation)
    return f"{name}: " * name.startswith("case") + f"{100 * deviation:g} %"


def cell_name(cell: Cell) -> str:
    return f"{case_name(cell[0])}, budget {cell[1]:g}"


def deviations_of(cells: Collection[Cell]) -> list[float]:
    return sorted({deviation for deviation, _ in cells})


def by_cell(values: Mapping[Cell, Any]) -> pd.DataFrame:
    """A value for each cell, laid out like Table IV. None becomes NaN."""
    deviations, budgets = deviations_of(values), sorted({budget for _, budget in values})
    rows = np.array([[values[deviation, budget] for deviation in deviations] for budget in budgets], float)
    return pd.DataFrame(rows, pd.Index(budgets, name="budget"), [case_name(d) for d in deviations])


def costs_of(plans: Plans) -> pd.DataFrame:
    return by_cell({cell: plan and plan.cost for cell, plan in plans.items()})


def is_proven(plan: hm.AdaptivePlan | None) -> bool:
    """Whether the exact search has settled a cell well enough to compare it. None is proven infeasible."""
    if plan is None:
        return True
    return plan.status == "optimal" and plan.upper_bound - plan.lower_bound <= _WIDEST * abs(plan.cost) + 1e-6


def is_settled(plan: hm.AdaptivePlan | None) -> bool:
    """Whether a cell's search has ended as it should: the local one by itself, the exact one with a proof."""
    return is_proven(plan) or (plan is not None and plan.status == "local")


def is_partial(plan: hm.AdaptivePlan | None, budget: int) -> bool:
    """Whether the adversary had to choose."""
    return plan is not None and 0 < budget < plan.worst_case.size


def paper_cells(values: Mapping[Cell, Any], budgets: Collection[int] = BUDGETS) -> dict[Cell, Any]:
    """The values of all the paper's cases at these budgets. Empty unless every one was solved."""
    solved = {(round(deviation, 9), budget): value for (deviation, budget), value in values.items()}
    wanted = list(product(CASES, budgets))
    return {cell: solved[cell] for cell in wanted} if solved.keys() >= set(wanted) else {}


def record(study: Study, local: Plans, exact: Plans, search_gap: float) -> None:
    """The paper's cells come from its own search, so ours of that search are compared with them."""
    unused = (*LISTS, *SHOWN_PARAMETERS, *REPLAY, "search_gap", "partial_prices")
    for cell, plan in local.items():
        name, proven, partial = cell_name(cell), exact[cell], is_partial(plan, cell[1])
        study.record(
            {f"cost, {name}": plan and plan.cost},
            regardless_of=unused,
            comparable=is_settled(plan),
            gap=_PATH if partial else 1e-6,
        )
        study.record({f"exact search, {name}": proven and proven.cost}, gap=search_gap if partial else 1e-6)
        if plan and proven and plan.cost > proven.upper_bound + 0.01 and not plan.first_stage:
            raise AssertionError(
                f"{name}: the local search's scenario costs more than the proven upper bound"
            )
    if whole := paper_cells(local):
        study.record(trends(whole), regardless_of=unused, comparable=all(map(is_settled, whole.values())))


def trends(plans: Plans) -> dict[str, Any]:
    costs = costs_of(plans)
    return {
        "cost rises with the budget": (costs.diff().iloc[1:] > 0).all(axis=None),
        "cost rises with the deviation": (costs.T.diff().iloc[1:, 1:] > 0).all(axis=None),
    }


def statuses(plans: Plans) -> list[str]:
    """What the exact search proved, with the bounds of each cell that it left open."""
    proven = sum(plan is not None and plan.status == "optimal" for plan in plans.values())
    sentences = [f"The exact search proves the worst case in {proven} of {counted(len(plans), 'cell')}."]
    for cell, plan in plans.items():
        if plan is None:
            sentences.append(f"In {cell_name(cell)}, no plan can supply every scenario.")
        elif not is_proven(plan):
            low, high = plan.lower_bound, plan.upper_bound
            bounds = (
                f"lie between {low:.1f} and {high:.1f}" if np.isfinite(high) else f"be at least {low:.1f}"
            )
            sentences.append(f"In {cell_name(cell)}, the cost is only known to {bounds} $.")
    return sentences


def printed(study: Study, cells: Collection[Cell]) -> pd.DataFrame:
    """The paper's cost in each cell that is compared."""
    return by_cell({cell: study.paper(f"cost, {cell_name(cell)}") for cell in cells})


def has_role(study: Study, cells: Collection[Cell], role: str) -> pd.DataFrame:
    roles = study.claims["role"]
    return by_cell({cell: roles.get(f"cost, {cell_name(cell)}") == role for cell in cells}) == 1


def errors(study: Study, plans: Plans) -> pd.DataFrame:
    """Our cost minus the paper's, in per cent."""
    return 100 * (costs_of(plans) / printed(study, plans) - 1)


def table4(study: Study, plans: Plans, exact: Plans | None = None) -> pd.DataFrame:
    """Our costs, and the paper's in the cases that have a compared cell. With `exact`, that search's too."""
    sides = {
        "paper, dollars": printed(study, plans).dropna(axis=1, how="all"),
        "ours, dollars": rounded(costs_of(plans)),
        "error, %": rounded(errors(study, plans)).dropna(axis=1, how="all"),
    }
    if exact:
        sides["exact search, dollars"] = rounded(worst_known(exact, plans))
    return pd.concat(sides, axis=1)


def worst_known(exact: Plans, local: Plans) -> pd.DataFrame:
    """The exact search may stop within its gap, short of a scenario that the local one has met."""

    def worst(plan: hm.AdaptivePlan | None, other: hm.AdaptivePlan | None) -> Any:
        return max(plan.cost, other.cost) if plan and other and not plan.first_stage else plan and plan.cost

    return by_cell({cell: worst(plan, local[cell]) for cell, plan in exact.items()})


def errors_by_role(study: Study, plans: Plans) -> list[str]:
    sentences = []
    for role, word in (("fitted", "fitted"), ("held_out", "held-out")):
        sizes = errors(study, plans).abs().where(has_role(study, plans, role)).stack().dropna()
        if len(sizes):
            sentences.append(
                f"In {counted(len(sizes), f'{word} cell')}, the mean error is {sizes.mean():.2f} % "
                f"and the largest is {sizes.max():.2f} %."
            )
    return sentences or ["No cell of this run is compared with the paper."]


def shortfall(exact: Plans, local: Plans) -> pd.DataFrame:
    """By how much the local search falls below the exact one."""
    return rounded((costs_of(exact) - costs_of(local)).clip(lower=0), 2)


def shortfall_findings(exact: Plans, local: Plans) -> list[str]:
    short = shortfall(exact, local)
    partial = by_cell({cell: is_partial(plan, cell[1]) for cell, plan in exact.items()}) == 1
    missed = short > 0.01
    sentences = [
        f"The local search is too low by more than a cent in {(missed & kind).sum(axis=None)} of "
        f"{counted(kind.sum(axis=None), 'cell')} with {budget}."
        for kind, budget in (
            (partial, "a partial budget"),
            (~partial & short.notna(), "no budget or a full one"),
        )
        if kind.any(axis=None)
    ]
    if missed.any(axis=None):
        share = 100 * (short / costs_of(exact).abs()).max(axis=None)
        sentences.append(f"Its largest shortfall is {share:.2f} % of the cost.")
    return sentences
