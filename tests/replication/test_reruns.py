"""A study is a function of its inputs: what a changed run says, compares and refuses."""

import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
import pytest

import hubmodels as hm
from hubmodels.batch.parameters import expand, read_grid
from hubmodels.replication.study import Study
from hubmodels.replication.workspace import defaults
from hubmodels.studies.aghamohamadi2022 import cells
from hubmodels.studies.aghamohamadi2022.claims import post_event_ranks
from hubmodels.studies.nezhad2022 import indices
from hubmodels.studies.nezhad2022.inputs import load_hubs

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOKS = {path.stem: path for path in ROOT.glob("notebooks/*.ipynb")}
COST = "cost, case 3, budget 120"


@pytest.fixture(autouse=True)
def said(monkeypatch, tmp_path):
    """The sentences of a run, which starts outside any course folder."""
    sentences = []
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(plt, "show", lambda: None)
    monkeypatch.setattr("hubmodels.replication.lesson.display", lambda shown, raw: sentences.append(shown))
    with plt.rc_context():
        yield sentences
    pd.reset_option("^display")


def start(name="aghamohamadi2022", **given):
    return Study(name, defaults(NOTEBOOKS[name]) | given)


def plan(cost, lower=None, status="optimal"):
    bounds = {"lower_bound": lower or cost, "upper_bound": cost}
    return SimpleNamespace(cost=cost, status=status, worst_case=np.zeros(120), **bounds)


def test_data_folders_hold_no_code():
    assert list(ROOT.glob("data/**/*.py")) == []


@pytest.mark.parametrize("name", NOTEBOOKS)
def test_every_notebook_has_a_time_limit_and_a_figure_format_and_can_change_its_hub(name):
    hub_parameters = {"changes", "scale", "drop"} if (ROOT / "data" / name / "hub.yaml").exists() else set()
    assert defaults(NOTEBOOKS[name]).keys() >= {"time_limit", "figure_format"} | hub_parameters


def test_changes_apply_to_both_hubs_of_a_study():
    given = {"changes": {"grid.max_buy": 400}, "scale": {"gas.buy_price": 2}, "drop": ["battery"]}
    hubs = load_hubs(start("nezhad2022", **given), "both", False)
    assert [hub.components["gas"].buy_price for hub in hubs.values()] == [0.012, 0.017]
    assert all(h.components["grid"].max_buy == 400 and "battery" not in h.components for h in hubs.values())


def test_a_failed_condition_is_an_error_only_in_the_default_run(said):
    with pytest.raises(AssertionError, match="It saves"):
        start().say("It saves.", holds=False)
    start(seed=1).say("It saves <b>.", holds=False)
    assert "does not hold in this run" in said[-1]["text/plain"] and "<b>" not in said[-1]["text/html"]


def test_a_missing_component_is_named(said):
    study = start(drop=["battery"])
    assert study.can_show("Fig. 1", study.load_hub(), "chp") and not study.can_show(
        "Fig. 2", study.load_hub(), "battery"
    )
    assert said[-1]["text/plain"] == "Fig. 2 is left out, because this run's hub has no `battery`."


@pytest.mark.parametrize(
    ("given", "is_compared"),
    [
        ({}, True),
        ({"deviations": [0.15], "budgets": [120], "draws": 100, "seed": 5}, True),
        ({"changes": {"battery.capacity": 4}}, True),  # the value that it has
        ({"changes": {"battery.capacity": 5}}, False),
        ({"drop": ["heat_store"]}, False),
        ({"penalty": 3.0}, False),
    ],
)
def test_a_cell_is_compared_with_its_own_cell_of_the_paper(given, is_compared):
    study = start(**given)
    exact = {(0.15, 120): plan(1250.0), (0.3, 120): plan(1600.0)}
    cells.record(study, exact | {(0.15, 120): plan(1248.4, status="local")}, exact, 0.004)
    card = study.scorecard()
    assert (
        card[["claim", "reported", "computed"]].to_numpy().tolist()
        == [[COST, "1248.38", "1248.4"]] * is_compared
    )


@pytest.mark.parametrize("open_plan", [plan(1248.4, status="unproven"), plan(1248.4, lower=1100.0)])
def test_a_cell_that_is_not_proven_is_not_compared(open_plan):
    study = start(search_gap=0.2)
    cells.record(study, {(0.15, 120): open_plan}, {(0.15, 120): open_plan}, 0.2)
    assert (
        not study.is_compared(COST)
        and "only known to lie between" in cells.statuses({(0.15, 120): open_plan})[-1]
    )


def test_a_ranking_needs_all_its_cases():
    assert post_event_ranks({(0.05, 0): 1856.0}, 1856.0) == {}
    after = {(deviation, budget): 2000.0 - budget for deviation in cells.CASES for budget in cells.BUDGETS}
    assert list(post_event_ranks(after | {(0.2, 120): 1.0}, 2000.0).values()) == [False, True]


def test_the_kind_of_risk_does_not_void_an_index_at_no_risk():
    study = start("nezhad2022", risk_per="scenario", season="winter")
    indices.record_joint(study, {("winter", 0): 1.0, ("winter", 0.05): 1.0, ("winter", 0.1): np.nan})
    assert list(study.scorecard()["claim"]) == ["winter index at 0"]


def test_causes_of_misses_stand_only_on_the_shipped_series(tmp_path):
    own = shutil.copy(ROOT / "data/aghamohamadi2022/series.csv", tmp_path)
    for study, has_cause in (start(), True), (start(series_file=str(own)), False):
        study.record({"saving from the programme, %": 4.3})
        assert len(study.misses()) == 1 and ("cause" in study.misses()) == has_cause


def test_figures_and_tables_are_saved_for_a_paper(tmp_path):
    study = start(output_dir=str(tmp_path), figure_format="pdf")
    study.figure(plt.subplots()[0], "empty")
    study.table(pd.DataFrame({"saving, %": [1.5]}, ["heat_store & co"]), "saving")
    assert (tmp_path / "figures/empty.pdf").read_bytes().startswith(b"%PDF")
    tex = (tmp_path / "tables/saving.tex").read_text("utf-8")
    assert r"saving, \%" in tex and r"heat\_store \& co" in tex


def test_the_time_limit_reaches_a_solve_that_has_none():
    hub = start("najafi2022", time_limit=1e-6).load_hub()
    assert float(os.environ["HUBMODELS_TIME_LIMIT"]) == 1e-6
    with pytest.raises(hm.SolverError):
        Study.proven(hm.solve(hub))


def test_an_input_error_shows_no_traceback_in_jupyter():
    assert hm.InputError("give a number")._render_traceback_() == ["InputError: give a number"]


@pytest.mark.parametrize(
    ("name", "grid", "message"),
    [
        ("kiani2023", {"battery.capcity": ["3"]}, "Did you mean 'capacity'"),
        ("kiani2023", {"battery.capacity": ["large"]}, "battery.capacity"),
        ("kiani2023", {"scale.gaz.buy_price": ["2"]}, "gaz"),
        ("kiani2023", {"drop": ["[heat_pmp]"]}, "heat_pump"),
        ("kiani2023", {"draws": ["25"]}, "multiple of 2"),
        ("kiani2023", {"price_deviation": ["some"]}, "price_deviation"),
        ("kiani2023", {"figure_format": ["jpg"]}, "pdf"),
        ("aghamohamadi2022", {"budgets": ["[]"]}, "at least 1"),
        ("nasir2022", {"betas": ["[0,03]"]}, "comma"),
        ("start_here", {"battery.capacity": ["3"]}, "battery.capacity"),
    ],
)
def test_a_wrong_name_or_value_is_refused_before_any_run(name, grid, message):
    with pytest.raises(hm.InputError, match=message):
        expand({name: NOTEBOOKS[name]}, grid)


def test_a_decimal_comma_in_a_grid_file_is_refused(tmp_path):
    (tmp_path / "grid.yaml").write_text("load_deviation: [0,03]\n")
    with pytest.raises(hm.InputError, match="comma"):
        read_grid(tmp_path / "grid.yaml")


def test_a_fraction_is_taken_where_the_default_is_whole():
    ((_, given),) = expand({"nezhad2022": NOTEBOOKS["nezhad2022"]}, {"cost_factor": ["1.5"]})
    assert given["cost_factor"] == 1.5


def test_a_grid_of_dotted_names_gives_the_costs_worked_by_hand(run_command, tmp_path):
    assert run_command("init", ".").returncode == run_command("new", "smith2024").returncode == 0
    assert run_command("refresh", "smith2024").returncode == 0
    (tmp_path / "grid.yaml").write_text("battery.capacity: [40, 10]\nscale.gas.buy_price: [1, 2]\n")
    done = run_command("run", "smith2024", "--grid", "grid.yaml")
    assert done.returncode == 0, done.stderr
    runs = hm.read_runs(tmp_path / "runs")
    # Power costs 40 $, less 0.2 $ for each kWh of battery. Heat costs 10 $ at the given gas price.
    by_hand = 40 - 0.2 * runs["battery.capacity"] + 10 * runs["scale.gas.buy_price"]
    assert len(runs) == 4 and np.allclose(runs["cost"], by_hand)
    unchanged = runs.query("`battery.capacity` == 40 and `scale.gas.buy_price` == 1")["run"]
    assert list(pd.read_csv(tmp_path / "runs/scorecard.csv")["run"]) == list(unchanged)
