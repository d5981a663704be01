"""What the notebook of an earlier release calls as `study.books`, if its data folder was not copied."""

# ruff: noqa: F401
from typing import Any

import pandas as pd
from matplotlib.figure import Figure

import hubmodels as hm
from hubmodels.replication.ensemble_report import by_design, range_table
from hubmodels.replication.study import Study

from ..common import converter_table as converters
from ..common import rounded
from . import claims, figures, sampling
from .claims import day_totals, differences, moments, statements, table3, table4
from .ensemble import ENSEMBLE
from .figures import plot_idea, plot_points, plot_prices, plot_schedule, plot_stores
from .foresight import bills, plot_foresight, shifts
from .inputs import read_shares, with_readings
from .sampling import or_refusal, plot_distributions, runs_table
from .tables import effects_of_readings, emission_factors, stores


def plot_demands(hub: hm.Hub, _: Any) -> Figure:
    return figures.plot_demands(hub)


def plot_runs(_: Study, runs: sampling.Runs) -> Figure:
    return sampling.plot_runs(runs)


def check_runs(runs: sampling.Runs) -> None:
    print(*sampling.findings(runs), sep="\n")


def show_errata(study: Study, _: hm.Hub) -> None:
    study.record({"sum of the weights": (total := claims.sum_of_printed_weights())})
    print(f"Eq. 37: all weights sum to {total:g}.")


def spread(study: Study) -> pd.DataFrame:
    """The held-out results of each reconstruction, and the paper's. Without `spread.csv`, the ensemble's."""
    if not (study.data / "spread.csv").exists():
        return range_table(ENSEMBLE.ranges(by_design(ENSEMBLE.stored())[ENSEMBLE.designs[0]]))
    table = pd.read_csv(study.data / "spread.csv").pivot_table("computed", "variant", "claim", sort=False)
    table.loc["paper"] = [study.reported(claim) for claim in table]
    return rounded(table.T)
