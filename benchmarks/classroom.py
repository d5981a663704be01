"""One task that a student waits for. Usage: python benchmarks/classroom.py TASK

Prints its wall-clock seconds. It uses only what the first release had, and the data of the package that it
imports, so that `run.py` can time both.
"""

import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

from hubmodels.methods.loadability import loadability

import hubmodels as hm
from hubmodels.methods.adaptive import adaptive_plan
from hubmodels.methods.replay import day_ahead, decided_ahead
from hubmodels.methods.scenarios import generate

DATA = Path(hm.__file__).parents[1] / "data"


def two_stage(budget: int, gap: float) -> None:
    """With the ranges of the notebook compare_methods."""
    hub = day_ahead(hm.load_hub(DATA / "compare_methods" / "hub.yaml"), {"grid": 0.05}, 2.0)
    ranges = {"pv.available": 0.4, "load.profile": 0.2, "heating.profile": 0.2, "grid.buy_price": 0.3}
    plan = adaptive_plan(hub, ranges, budget, ahead=decided_ahead(hub), options=hm.SolverOptions(gap=gap))
    assert plan.status == "optimal" and plan.gap <= gap


def index_of_100() -> None:
    hub = hm.load_hub(DATA / "nezhad2022" / "hub_winter.yaml")
    errors = {f"{load}_load.profile": 0.03 for load in ("electric", "heat", "cooling")}
    scenarios = generate(hub, errors | {"pv.available": 0.1}, 100, seed=2022)
    found = loadability(hub, scenarios, 0.1, schedule=False)
    assert found.status == "optimal" and found.bound - found.index < 1e-5


def year() -> None:
    from peers import with_hubmodels

    with_hubmodels(8760, False)(1.0)


TASKS: dict[str, Callable[[], None]] = {
    "Two-stage robust on compare_methods' hub, budget 4, gap 1e-6": partial(two_stage, 4, 1e-6),
    "The same, budget 12, gap 0.01": partial(two_stage, 12, 0.01),
    "Loadability index at epsilon 0.1, 100 scenarios": index_of_100,
    "A year's LP": year,
}

if __name__ == "__main__":
    start = time.perf_counter()
    TASKS[sys.argv[1]]()
    print(time.perf_counter() - start)
