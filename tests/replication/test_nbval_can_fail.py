"""The notebook checks must catch mistakes. Each test makes one, in a new study."""

import re
import shutil
import subprocess
import sys
from pathlib import Path

import nbformat
import pytest

from hubmodels.replication.workspace import noted_in

ROOT = Path(__file__).resolve().parents[2]
NOTEBOOK = "notebooks/smith2024.ipynb"


def run(folder, *arguments):
    command = [sys.executable, "-m", *arguments]
    return subprocess.run(command, cwd=folder, capture_output=True, text=True, timeout=600)


def nbval(folder):
    return run(folder, "pytest", "-x", "--color=no", NOTEBOOK)


def edit(file, old, new):
    text = file.read_text(encoding="utf-8")
    assert old in text
    file.write_text(text.replace(old, new, 1), encoding="utf-8")


@pytest.fixture(scope="module")
def refreshed(tmp_path_factory):
    """A folder from `init` with a sixth study, which has a result in a cell whose output nbval ignores."""
    folder = tmp_path_factory.mktemp("course")
    for arguments in (["init", "."], ["new", "smith2024"]):
        assert run(folder, "hubmodels", *arguments).returncode == 0
    notebook = nbformat.read(folder / NOTEBOOK, 4)
    source = "study.record({'hidden': 1.0 * schedule.cost, 'path': 1.0}, gap=0.004, ties=['path'])"
    notebook.cells.append(nbformat.v4.new_code_cell(source, metadata={"tags": ["nbval-ignore-output"]}))
    nbformat.write(notebook, folder / NOTEBOOK)
    done = run(folder, "hubmodels", "refresh", "smith2024")
    assert done.returncode == 0, done.stderr
    return folder


@pytest.fixture
def copy(refreshed, tmp_path):
    for name in ("notebooks", "data/smith2024"):
        shutil.copytree(refreshed / name, tmp_path / name)
    return tmp_path


def test_a_tie_and_a_change_within_the_gap_pass(copy):
    edit(copy / NOTEBOOK, "1.0 * schedule.cost, 'path': 1.0", "1.005 * schedule.cost, 'path': 2.0")
    done = nbval(copy)
    assert done.returncode == 0, done.stdout


def test_a_wrong_cost_in_an_ignored_cell_is_caught(copy):
    edit(copy / NOTEBOOK, "1.0 * schedule.cost", "1.03 * schedule.cost")
    done = nbval(copy)
    assert done.returncode == 1 and re.search(r"hidden: [\d.]+, but", done.stdout)


def test_an_edited_hub_is_caught_but_still_runs(copy):
    edit(copy / "data/smith2024/hub.yaml", "capacity: 40", "capacity: 30")
    assert nbval(copy).returncode == 1
    done = run(copy, "hubmodels", "run", "smith2024")
    (executed,) = copy.glob("runs/smith2024-*/smith2024.ipynb")
    assert done.returncode == 0 and "has been edited, in `battery`" in executed.read_text("utf-8")


def test_a_result_dropped_from_the_notebook_is_caught(copy):
    edit(copy / NOTEBOOK, "'hidden': 1.0 * schedule.cost, ", "")
    done = nbval(copy)
    assert done.returncode == 1 and "hidden: not computed" in done.stdout


def test_cleared_outputs_are_caught(copy):
    notebook = nbformat.read(copy / NOTEBOOK, 4)
    for cell in notebook.cells:
        if cell.cell_type == "code":
            cell.update(outputs=[], execution_count=None)
    nbformat.write(notebook, copy / NOTEBOOK)
    done = nbval(copy)
    assert done.returncode == 1 and "no stored output" in done.stdout


def test_a_failed_refresh_writes_nothing(copy):
    edit(copy / "data/smith2024/claims.csv", "cost,", "another claim,")
    before = (copy / NOTEBOOK).read_bytes()
    done = run(copy, "hubmodels", "refresh", "smith2024")
    assert done.returncode == 1 and "has no claim" in done.stderr and (copy / NOTEBOOK).read_bytes() == before


@pytest.mark.parametrize("name", ["smith2024", "Kiani2023", "../up"])
def test_new_overwrites_nothing(copy, name):
    before = sorted(copy.rglob("*"))
    assert run(copy, "hubmodels", "new", name).returncode == 2 and sorted(copy.rglob("*")) == before


# Hourly flows, timings, and what follows one of several worst cases.
TIES = r" hour \d|in the listed hours|seconds$|^post-event cost, case|^two-stage robust \d, "


@pytest.mark.parametrize("path", sorted(ROOT.glob("notebooks/*.ipynb")), ids=lambda path: path.stem)
def test_no_shipped_cost_horizon_or_index_could_be_3_per_cent_wrong(path):
    stored = noted_in(path)["results"]
    assert (
        stored
        and [name for name, entry in stored.items() if entry == "tie" and not re.search(TIES, name)] == []
    )
    for name, entry in stored.items():
        value, _, within = entry.partition(" ± ")
        if (
            within
            and abs(float(value)) > 0.005
            and re.search("cost|horizon|index|robustness|opportunity", name)
        ):
            assert float(within) < 0.03 * abs(float(value)), name
