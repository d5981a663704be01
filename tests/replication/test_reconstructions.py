"""A reconstruction is given the fitted claims and no others, and its output is the shipped data."""

import ast
import os
import re
import shutil
import subprocess
import sys
from dataclasses import replace
from importlib import import_module
from pathlib import Path

import pandas as pd
import pytest

from hubmodels.replication.claims import read_claims
from hubmodels.replication.workspace import studies

ROOT = Path(__file__).resolve().parents[2]
SLOW = {"nasir2022"}  # minutes, so only `make reconstruct` reruns it
NUMBER = re.compile(r"-?\d+\.?\d*(?:e[-+]?\d+)?")


def reconstruction(study):
    return import_module(f"hubmodels.studies.{study}.reconstruction").RECONSTRUCTION


def with_its_imports(file):
    """The source of a study's module, and of each module of that study that it imports."""
    source = file.read_text(encoding="utf-8")
    imports = (
        node for node in ast.walk(ast.parse(source)) if isinstance(node, ast.ImportFrom) and node.level == 1
    )
    names = {
        name for node in imports for name in ([node.module] if node.module else [a.name for a in node.names])
    }
    return source + "".join(with_its_imports(file.with_name(f"{name}.py")) for name in sorted(names))


def what_the_fit_is_given(recipe, out):
    given = []

    def spy(claims, folder, variant):
        given.append((repr(claims), {file.name: file.read_bytes() for file in folder.iterdir()}))

    replace(recipe, fit=spy).write(out)
    return given


@pytest.mark.parametrize("study", studies())
def test_corrupting_all_other_claims_changes_nothing_that_the_fit_is_given(study, tmp_path):
    recipe = reconstruction(study)
    before = what_the_fit_is_given(recipe, tmp_path / "out")
    copy = replace(recipe, folder=shutil.copytree(recipe.folder, tmp_path / study))
    claims = read_claims(copy.folder / "claims.csv")
    claims.loc[claims["role"] != "fitted", "reported"] = "987654"
    claims.to_csv(copy.folder / "claims.csv")
    for name in ("scorecard.csv", "ensemble.csv", "rehearsal.csv", "README.md", "consistent/series.csv"):
        (copy.folder / name).write_text("corrupt")
    assert what_the_fit_is_given(copy, tmp_path / "out") == before

    claims.loc[claims.index[claims["role"] == "fitted"][0], "reported"] = "987654"
    claims.to_csv(copy.folder / "claims.csv")
    assert what_the_fit_is_given(copy, tmp_path / "out") != before


@pytest.mark.parametrize("study", studies())
def test_the_script_holds_no_held_out_number_and_does_not_open_the_ledger(study):
    code = ROOT / "hubmodels" / "studies" / study
    source = with_its_imports(code / "reconstruction.py") + with_its_imports(code / "baseline.py")
    assert not re.search(
        r"claims\.csv|scorecard|read_claims|sound_claims|consistent|\bStudy\b|hubmodels\.studies", source
    )
    claims = read_claims(ROOT / "data" / study / "claims.csv")
    telling = {text for text in claims.query("role == 'held_out'")["reported"] if len(text.strip("0.")) >= 4}
    assert not telling & set(NUMBER.findall(source.replace("_", "")))


@pytest.mark.parametrize("study", sorted(set(studies()) - SLOW))
def test_the_shipped_data_is_the_scripts_output(study, tmp_path):
    recipe = reconstruction(study)
    # As in `make reconstruct`: a search among many solutions follows the last bits of the linear algebra.
    code = f"from hubmodels.studies.{study}.reconstruction import RECONSTRUCTION as R, Path; R.write(Path())"
    variables = os.environ | {"OPENBLAS_CORETYPE": "Haswell"}
    subprocess.run([sys.executable, "-c", code], cwd=tmp_path, env=variables, check=True)
    assert (tmp_path / "series.csv").exists()
    for file in tmp_path.iterdir():
        ours, shipped = (
            folder.joinpath(file.name).read_text(encoding="utf-8") for folder in (tmp_path, recipe.folder)
        )
        assert NUMBER.sub("#", ours) == NUMBER.sub("#", shipped), file.name
        found, expected = ([float(n) for n in NUMBER.findall(text)] for text in (ours, shipped))
        assert found == pytest.approx(expected, rel=1e-3, abs=1e-3), file.name


@pytest.mark.parametrize("study", studies())
def test_the_headlines_of_the_shipped_inputs_are_those_of_the_scorecard(study):
    recipe = reconstruction(study)
    card = pd.read_csv(recipe.folder / "scorecard.csv", index_col="claim")
    for claim, value in recipe.headlines(recipe.folder).items():
        assert card["role"][claim] == "held_out"
        assert value == pytest.approx(float(card["computed"][claim]), rel=2e-3)
