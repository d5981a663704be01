"""What a replication proves: its held-out numbers beside a guess that uses no model."""

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from .claims import OUT_OF_REACH, STATEMENT, as_number, fitted_claims, read_claims
from .scripts import study_script


def baseline_guesses(folder: Path) -> Mapping[str, float | None]:
    """What `guess` in a study's `baseline.py` makes of the fitted claims. Empty if it has none.

    It also gets the held-out claims that it lists in `ALSO_SEES`: those that shaped the model too.
    """
    if not (baseline := study_script(folder, "baseline.py", "baseline", run_name="baseline")):
        return {}
    reported = read_claims(folder / "claims.csv")["reported"]
    seen = {claim: as_number(reported[claim]) for claim in getattr(baseline, "ALSO_SEES", ())}
    return baseline.guess(fitted_claims(folder / "claims.csv") | seen)


def errors(scorecard: pd.DataFrame) -> pd.DataFrame:
    """The median and mean size of the errors in the held-out numbers, in percent, for model and baseline.

    A printed 0, 1 or NA is left out, since it is a limit. Where a result is out of reach, its error is 100 %.
    """
    card = scorecard[scorecard["role"] == "held_out"]
    card = card[~card["reported"].isin([STATEMENT, OUT_OF_REACH, "0", "1"])]
    paper, sizes = card["reported"].astype(float), {}
    for who, column in {"model": "computed", "baseline": "baseline"}.items():
        if (card[column] != "").any():
            ours = pd.to_numeric(card[column], errors="coerce").fillna(0.0)
            sizes[who] = (100 * (ours / paper - 1).abs()).agg(["median", "mean"])
    return pd.DataFrame(sizes)


def evidence(scorecard: pd.DataFrame) -> pd.DataFrame:
    """For each study, its held-out numbers and statements, and how many are met within 2 %.

    A batch's scorecard gets a row for each run, since the evidence of different runs does not add up.
    """
    card = scorecard[scorecard["role"] == "held_out"]
    number, ours = card["reported"] != STATEMENT, card["verdict"] != "differs"
    guessed = card.reindex(columns=["baseline_verdict"])["baseline_verdict"].isin(["exact", "close"])
    counts = {
        "numbers": number,
        "model": number & ours,
        "baseline": guessed,
        "model only": number & ours & ~guessed,
        "baseline only": guessed & ~ours,
        "statements": ~number,
        "statements met": ~number & ours,
    }
    return pd.DataFrame(counts).groupby(card["run" if "run" in card else "study"], sort=False).sum()


def unique_numbers(scorecard: pd.DataFrame) -> pd.DataFrame:
    """The rows that the right inputs would settle: numbers that are no errata and depend on no tie."""
    settled = ~scorecard["role"].isin(["erratum", "not_unique"])
    return scorecard[settled & (scorecard["reported"] != STATEMENT)]
