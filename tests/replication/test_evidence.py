"""What the committed ledgers and scorecards must hold for the README's counts to mean something."""

import io
import runpy
import subprocess
from pathlib import Path

import pandas as pd
import pytest

from hubmodels.replication.claims import STATEMENT, as_text, read_claims
from hubmodels.replication.evidence import baseline_guesses, unique_numbers
from hubmodels.replication.workspace import studies

DATA = Path(__file__).resolve().parents[2] / "data"
CODE = DATA.parent / "hubmodels" / "studies"
CAUSE = ("Tested: ", "Not tested: ")

pytestmark = pytest.mark.parametrize("study", studies())


def table(path):
    return pd.read_csv(path, dtype=str, keep_default_na=False, index_col="claim")


def test_every_held_out_number_has_the_baseline_of_the_stated_rule(study):
    card, guesses = table(DATA / study / "scorecard.csv"), baseline_guesses(DATA / study)
    numbers = card[(card["role"] == "held_out") & (card["reported"] != STATEMENT)]
    assert numbers["baseline"].to_dict() == {claim: as_text(guesses[claim]) for claim in numbers.index}
    assert set(card.drop(numbers.index)["baseline"]) == {""}
    assert runpy.run_path(str(CODE / study / "baseline.py"))["__doc__"]
    assert "hubmodels" not in (CODE / study / "baseline.py").read_text(encoding="utf-8")


def test_every_miss_says_whether_its_cause_was_tested(study):
    missed = table(DATA / study / "scorecard.csv").query("verdict == 'differs'")
    claims = read_claims(DATA / study / "claims.csv").loc[missed.index]
    notes = claims["note"][~claims["role"].isin(["erratum", "not_unique"])]
    assert notes.index[~notes.str.startswith(CAUSE)].tolist() == []


def test_the_consistent_inputs_hold_nothing_out_and_explain_each_miss(study):
    card, causes = (table(DATA / study / "consistent" / name) for name in ("scorecard.csv", "misses.csv"))
    assert card.index.equals(read_claims(DATA / study / "claims.csv").index)
    assert "held_out" not in set(card["role"]) and set(card["baseline"]) == {""}
    assert set(unique_numbers(card).query("verdict == 'differs'").index) <= set(causes.index)
    assert all(cause.startswith(CAUSE) for cause in causes["cause"])


def test_every_prediction_that_a_release_missed_is_still_held_out_or_listed_as_refitted(study):
    roles, missed = read_claims(DATA / study / "claims.csv")["role"], set()
    for release in ("72959dc", "1da6eef"):
        command = ["git", "show", f"{release}:data/{study}/scorecard.csv"]
        shown = subprocess.run(command, cwd=DATA, capture_output=True, encoding="utf-8")
        if shown.returncode:
            pytest.skip("this copy has no git history")
        missed |= set(
            table(io.StringIO(shown.stdout)).query("role == 'held_out' and verdict == 'differs'").index
        )
    assert {claim for claim in missed if roles[claim] != "held_out"} == set(
        table(DATA / study / "refitted.csv").index
    )
