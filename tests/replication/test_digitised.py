"""The route from a reader's curves to a scorecard. `make rehearse` runs it whole for every study."""

import runpy
from pathlib import Path
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

import hubmodels as hm
from hubmodels.batch.job import prepare as prepare_job
from hubmodels.replication.claims import read_claims, verdict
from hubmodels.replication.curves import read_given, wanted_curves
from hubmodels.replication.digitised import prepare, tolerances
from hubmodels.replication.workspace import studies

ROOT = Path(__file__).resolve().parents[2]
DATA = ROOT / "data"
tool = SimpleNamespace(**runpy.run_path(str(ROOT / "tools" / "rehearse.py")))


def prepared(study, source, claims=None):
    (target := source.parent / "inputs").mkdir(exist_ok=True)
    claims = read_claims(DATA / study / "claims.csv") if claims is None else claims
    return prepare(DATA / study, source, claims, target), target


def test_a_whole_rehearsal_gives_the_stored_one(tmp_path):
    ours, stored = (
        tool.rehearse("kiani2023", tmp_path),
        pd.read_csv(DATA / "kiani2023" / "rehearsal.csv", dtype=str),
    )
    assert ours[["claim", "hidden"]].equals(stored[["claim", "hidden"]])
    assert list(ours["verdict"]) == list(stored["verdict"].fillna(""))
    kinds = ours.set_index("claim")["kind"]
    assert (kinds["S1 deterministic cost"], kinds["S1 uncertainty gap"]) == ("number", "fitted")


@pytest.mark.parametrize("study", studies())
def test_hidden_curves_and_unprinted_values_are_recovered(study, tmp_path):
    """The stored rehearsal has the hidden results. Only those that the refit may read are filled in."""
    hidden, stored = (
        tool.hidden_inputs(study),
        pd.read_csv(DATA / study / "rehearsal.csv", index_col="claim", dtype=str),
    )
    tool.write_exports(study, hidden, tmp_path / "curves")
    claims, used = read_claims(DATA / study / "claims.csv"), stored.query("kind == 'fitted'")["hidden"]
    claims.loc[claims["reported"] != "true", "reported"] = "987654"
    claims.loc[used.index, "reported"] = used
    found, inputs = prepared(study, tmp_path / "curves", claims)

    series = pd.read_csv(inputs / "series.csv")
    for name in wanted_curves(DATA / study).index:
        truth = np.asarray(hidden.curves[name])
        assert np.abs(series[name] - truth).mean() <= 0.015 * truth.max(), name
    refitted = stored.query("kind == 'refitted'")["recovered"].astype(float)
    assert {name: found.fitted[name] for name in refitted.index} == pytest.approx(
        refitted.to_dict(), rel=0.02
    )
    assert set(found.roles.index[found.roles == "fitted"]) == set(used.index) and len(used) <= 8
    assert (found.roles[claims["role"] == "erratum"] == "erratum").all()


def folder_with(tmp_path, **files):
    (tmp_path / "curves").mkdir()
    for name, text in files.items():
        (tmp_path / "curves" / (name + (".yaml" if name == "values" else ".csv"))).write_text(text)
    return tmp_path / "curves"


def line(height, first=1, count=24, step=1):
    return "".join(f"{first + step * i}, {height + i / 1000}\n" for i in range(count))


def test_missing_curves_keep_their_values_and_the_claims_their_roles(tmp_path):
    source = folder_with(
        tmp_path,
        Heat_Demand=line(70, 0),
        values="first_hour: 0\nprice_deviation: 0.2\nbattery.capacity: 70\n",
    )
    found, inputs = prepared("kiani2023", source)
    hub, shipped = hm.load_hub(inputs / "hub.yaml"), hm.load_hub(DATA / "kiani2023" / "hub.yaml")
    assert hub == shipped.replace(
        {"heat_load.profile": (70 + np.arange(24) / 1000).round(3), "battery.capacity": 70}
    )
    assert found.roles.equals(read_claims(DATA / "kiani2023" / "claims.csv")["role"]) and not found.fitted
    assert len(found.given.missing) == 6 and "`power_price`" in found.sentences()[1]
    assert pd.read_csv(inputs / "deviations.csv")["deviation"][0] == 0.2


def test_a_curve_may_have_the_plots_unit_or_ours_and_a_daily_one_either_axis(tmp_path):
    source = folder_with(tmp_path, pv=line(0.5), wind=line(40))
    curves = read_given(source, DATA / "nasir2022", []).curves
    assert (curves["pv"][0], curves["wind"][0]) == (40, 40)
    for text in (line(20, 1, 28), line(20, 12.5, 28, 24)):
        (tmp_path / "gas_price.csv").write_text(text)
        price = read_given(tmp_path, DATA / "najafi2022", []).curves["gas_price"]
        assert price == pytest.approx((20 + np.arange(28) / 1000).repeat(24))


@pytest.mark.parametrize(
    ("files", "words"),
    [
        ({}, "has 0 CSV files"),
        ({"heat_demnd": line(70)}, "Did you mean 'heat_demand'"),
        ({"heat_demand": line(70), "all": "heat_demand,\nX,Y\n" + line(70)}, "are both 'heat_demand'"),
        ({"heat_demand": line(70, 0)}, "first_hour: 0"),
        ({"heat_demand": line(70, 1, 12)}, "Add the missing points"),
        ({"power_price": line(1500)}, r"power_price\.csv peaks at 1500"),
        ({"heat_demand": "0.9, -30\n" + line(70, 2, 23)}, "falls to -30"),
        ({"values": "price_deviaton: 0.1"}, "Did you mean 'price_deviation'"),
        ({"values": "price_deviation: high"}, "give one number"),
        ({"values": "- 1"}, "a name and a number"),
        ({"values": "batery.capacity: 1"}, r"values\.yaml: .*battery"),
    ],
)
def test_refusals(tmp_path, files, words):
    with pytest.raises(hm.InputError, match=words):
        prepared("kiani2023", folder_with(tmp_path, **files))


def test_a_batch_carries_the_curves_and_refuses_a_missing_folder(tmp_path):
    source = folder_with(tmp_path, heat_demand=line(70))
    before = prepare_job("kiani2023", {"digitised_dir": str(source)}).name
    (source / "heat_demand.csv").write_text(line(71))
    assert prepare_job("kiani2023", {"digitised_dir": str(source)}).name != before
    with pytest.raises(hm.InputError, match="there is no folder"):
        prepare_job("kiani2023", {"digitised_dir": str(tmp_path / "none")})


@pytest.mark.parametrize("study", studies())
def test_every_tolerance_applies_to_some_claim_and_nothing_digitised_is_shipped(study):
    claims = read_claims(DATA / study / "claims.csv")
    assert all(
        claims.index.str.fullmatch(p).any() for p in pd.read_csv(DATA / study / "tolerances.csv")["claims"]
    )
    assert not [f for f in (DATA / study).rglob("*.csv") if "X,Y" in f.read_text("utf-8")]


def test_a_tolerance_widens_only_the_verdict_close():
    within = tolerances(DATA / "nezhad2022", read_claims(DATA / "nezhad2022" / "claims.csv"))
    assert within["summer index at 0"] == pytest.approx(0.015 * 1.308) and within["summer cost"] == 0
    assert [verdict("0.308", x, within["summer index at 0"]) for x in (0.308, 0.32, 0.33)] == [
        "exact",
        "close",
        "differs",
    ]
