"""The claims ledger: every result that a paper prints, its role, and how ours compares."""

import math
from decimal import Decimal, InvalidOperation
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from ..errors import InputError

ROLES = ("held_out", "fitted", "implied", "not_unique", "erratum")
VERDICTS = ("exact", "close", "differs")
COLUMNS = ["claim", "source", "reported", "role", "expected", "note"]
OUT_OF_REACH = "NA"
STATEMENT = "true"
"""The reported value of a claim that the paper makes in words."""


def read_claims(path: Path) -> pd.DataFrame:
    """A ledger, indexed by claim. Reported values stay text, which keeps their printed rounding."""
    claims = pd.read_csv(path, dtype=str, keep_default_na=False)
    if list(claims.columns) != COLUMNS:
        raise InputError(f"{path}: the columns must be {', '.join(COLUMNS)}")
    problems = {
        "occurs twice; rename one": claims["claim"].duplicated(),
        f"needs a role from {', '.join(ROLES)}": ~claims["role"].isin(ROLES),
        f"needs an expected verdict from {', '.join(VERDICTS)}": ~claims["expected"].isin(VERDICTS),
        f"needs a reported number, {OUT_OF_REACH} or {STATEMENT}": ~claims["reported"].map(_is_readable),
    }
    for problem, rows in problems.items():
        if rows.any():
            raise InputError(f"{path}: the claim '{claims['claim'][rows].iloc[0]}' {problem}")
    return claims.set_index("claim")


def _is_readable(reported: str) -> bool:
    try:
        return reported in (OUT_OF_REACH, STATEMENT) or Decimal(reported).is_finite()
    except InvalidOperation:
        return False


def as_number(reported: str) -> float:
    """A reported value as a number: NaN for NA, 1 for a statement."""
    return {OUT_OF_REACH: math.nan, STATEMENT: 1.0}.get(reported) or float(reported)


def as_text(computed: Any) -> str:
    """One of our values as it is stored."""
    if isinstance(computed, bool | np.bool_):
        return STATEMENT if computed else "false"
    return OUT_OF_REACH if computed is None or np.isnan(computed) else f"{round(computed, 9) + 0.0:.10g}"


def fitted_claims(path: Path) -> dict[str, float]:
    """The reported values that a reconstruction may read, and no others."""
    claims = read_claims(path)
    return {claim: as_number(text) for claim, text in claims["reported"][claims["role"] == "fitted"].items()}


def sound_claims(path: Path) -> dict[str, float]:
    """Every reported value but the errata. Only the fit of the consistent inputs may read them."""
    reported = read_claims(path).query("role != 'erratum'")["reported"]
    return {claim: as_number(text) for claim, text in reported.items()}


def verdict(reported: str, computed: Any, within: float = 0.0) -> str:
    """One rule for all claims: exact within 0.1 % or the printed rounding, close within 2 %.

    On digitised curves, a result is also close if it is `within` the error of reading them.
    """
    if reported == STATEMENT:
        return "exact" if isinstance(computed, bool | np.bool_) and computed else "differs"
    unreached = computed is None or math.isnan(computed)
    if reported == OUT_OF_REACH or unreached:
        return "exact" if reported == OUT_OF_REACH and unreached else "differs"
    error, size = abs(computed - float(reported)), abs(float(reported))
    exponent = int(Decimal(reported).as_tuple().exponent)
    # A bare 0 or 1 is no rounded value: read as one, it would match anything within a half.
    rounding = 1e-6 if reported in ("0", "1") else 0.5 * 10.0**exponent
    if error <= max(1e-3 * size, rounding) * (1 + 1e-9):
        return "exact"
    return "close" if error <= max(0.02 * size, within) else "differs"


def tally(scorecard: pd.DataFrame, by: list[str]) -> pd.DataFrame:
    """The number of claims with each verdict, in groups such as `["study", "role"]`."""
    ordered = scorecard.assign(role=pd.Categorical(scorecard["role"], ROLES))
    counts = ordered.groupby([*by, "verdict"], observed=True).size().unstack(fill_value=0)
    return counts.reindex(columns=list(VERDICTS), fill_value=0).rename_axis(columns=None)
