"""An ensemble's inputs are untuned and have what the paper prints, and its summary is what its rows say."""

import shutil
from dataclasses import replace
from importlib import import_module

import numpy as np
import pandas as pd
import pytest

import hubmodels as hm
from hubmodels.replication.claims import read_claims
from hubmodels.replication.ensemble import Ensemble, conclusions, shares, solved
from hubmodels.replication.ensemble_report import by_design, disagreements
from hubmodels.replication.history import COLUMNS, SITES, History, read_history, standard_year
from hubmodels.replication.workspace import data_folder, studies
from hubmodels.studies.aghamohamadi2022.purchases import without_programme
from hubmodels.studies.najafi2022.inputs import input_facts


def ensemble_of(study):
    return import_module(f"hubmodels.studies.{study}.ensemble").ENSEMBLE


@pytest.mark.parametrize("study", studies())
def test_every_design_is_stored_and_tests_nothing_that_it_is_scaled_to(study):
    ensemble = ensemble_of(study)
    designs = by_design(ensemble.stored())
    assert list(designs) == list(ensemble.designs)
    for rows in designs.values():
        assert list(rows["member"]) == list(range(ensemble.members)) and len(solved(rows)) >= 30
        numbers = ensemble.ranges(rows).index
        assert {"design", "member", "status", *numbers, *conclusions(rows)} == set(rows)
        assert numbers.intersection(ensemble.scaled_to).empty


FITTED_FIELDS = {
    "najafi2022": {"p2g_outlet.running_cost.gas": 9.0},
    "nasir2022": {
        "electrolyser.limits.hydrogen": (20, 99),
        "electrolyser.ramp_up.hydrogen": 99,
        "electrolyser.ramp_down.hydrogen": 99,
    },
    "nezhad2022": {"chp.region": [{"electricity": p, "gas heat": h} for p, h in ((1, 1), (1, 9), (9, 1))]},
}


def described(member):
    """Nezhad's summer price is left out: it is fitted, but no index depends on a price."""
    if isinstance(member, dict):
        return [
            (hub.replace({"grid.buy_price": 1, "grid.sell_price": 0}), repr(dict(s.values)))
            for hub, s in member.values()
        ]
    return member


@pytest.mark.parametrize("study", studies())
def test_a_member_depends_on_no_fitted_input_and_on_no_other_claim(study, tmp_path):
    ensemble = ensemble_of(study)
    copy = replace(ensemble, folder=shutil.copytree(ensemble.folder, tmp_path / study))
    claims = read_claims(copy.folder / "claims.csv")
    claims.loc[~claims.index.isin(ensemble.scaled_to), "reported"] = "987654"
    claims.to_csv(copy.folder / "claims.csv")
    series = pd.read_csv(copy.folder / "series.csv", index_col="hour")
    (1.1 * series).to_csv(copy.folder / "series.csv")
    for file in copy.folder.glob("hub*.yaml"):
        hm.save_hub(hm.load_hub(file).replace(FITTED_FIELDS.get(study, {})), file, overwrite=True)
    assert described(copy.draw(3)) == described(ensemble.draw(3))


def test_members_have_what_they_are_scaled_to():
    for season, (hub, scenarios) in ensemble_of("nezhad2022").draw(5).items():
        printed = {"summer": (0.378, 7.573, 1.270), "winter": (1.486, 1.495, 4.785)}[season]
        for load, index in zip(("electric", "heat", "cooling"), printed):
            found = hm.loadability(hub, scenarios, 0, demands=f"{load}_load.profile", schedule=False)
            assert found.index == pytest.approx(index, abs=1e-3)

    reported = read_claims(data_folder("najafi2022") / "claims.csv")["reported"]
    for facts in input_facts(ensemble_of("najafi2022").draw(5)[0]).values():
        for name in (name for name in facts if name.startswith(("lowest", "highest", "mean"))):
            assert facts[name] == pytest.approx(float(reported[name]), rel=1e-3)

    hub = ensemble_of("kiani2023").draw(5)[0]
    assert hm.solve(hub.drop("battery", "heat_store")).cost == pytest.approx(6584.31, rel=1e-4)

    hub = ensemble_of("aghamohamadi2022").draw(5)
    assert hm.solve(hub).cost == pytest.approx(884.73, rel=1e-4)
    bought, baseline = without_programme(hub)["grid.buy"], hub.series("grid.incentive.baseline")
    assert baseline.loc[17:20].sum() <= np.maximum(bought.loc[17:20], 2).sum() + 0.5


@pytest.fixture
def toy(tmp_path):
    """Member n has the number n, and member 3 is infeasible."""
    (tmp_path / "claims.csv").write_text(
        "claim,source,reported,role,expected,note\nlevel,T,5,fitted,exact,\ncost,T,20,held_out,close,\n"
    )
    numbers = iter(range(1000))

    def results(number):
        if number == 3:
            raise hm.InfeasibleError("no schedule")
        return {"cost": float(number), "it is even": number % 2 == 0}

    return Ensemble(
        tmp_path,
        ["only"],
        102,
        ["level"],
        lambda _: next(numbers),
        results,
        lambda c: {"cost": 2 * c["level"]},
    )


def test_the_summary_by_hand(toy):
    rows = toy.run(workers=1)
    assert rows["status"].value_counts().to_dict() == {"solved": 101, "infeasible": 1}
    # Without 3, the sorted values 5, 50 and 95 of 0 to 100 are 6, 51 and 96.
    assert toy.ranges(rows).loc["cost"].tolist() == pytest.approx(
        [20, 6, 51, 96, True, 1900 / 101, 450, 155, -50]
    )
    assert shares(rows).to_dict("index") == {"it is even": {"holds in": 51, "of": 101}}


def test_a_stored_member_that_is_wrong_is_noticed(toy):
    rows = toy.run(workers=1)
    assert disagreements(toy, rows, rows.head(5)) == []
    assert disagreements(toy, rows, rows.head(2).assign(cost=[0, 5])) == ["cost"]
    assert disagreements(toy, rows, rows.head(2).assign(**{"it is even": True})) == ["it is even"]
    assert disagreements(toy, rows, rows.head(2).assign(status="unproven")) == ["status"]


@pytest.mark.parametrize("site", range(0, SITES, 2))
def test_the_default_history_has_seasons_and_nights(site):
    year = standard_year(site, 2024)
    assert len(year) == 8784 and list(year) == list(COLUMNS) and (year >= 0).all(axis=None)
    months = year.groupby(year.index.month).mean()
    assert months["heat"][1] > 1.5 * months["heat"][7] and months["pv"][7] > 3 * months["pv"][1]
    assert year["pv"].at_time("00:00").max() == 0
    assert year["electricity"].at_time("11:00").mean() > 1.5 * year["electricity"].at_time("03:00").mean()


def history_of(tmp_path, text):
    (tmp_path / "days.csv").write_text(text)
    return read_history(tmp_path / "days.csv")


def test_a_users_column_is_taken_and_days_with_gaps_are_passed_over(tmp_path):
    times = pd.date_range("2021-03-01", periods=3 * 48, freq="30min", tz="Europe/Berlin")  # from a Monday
    table = pd.DataFrame({"Time": times, "Electricity": 10.0 * times.day + times.hour, "remark": "x"})
    table.loc[[10, 11, 110, 111], "Electricity"] = np.nan
    history = history_of(tmp_path, table.to_csv(index=False))
    for seed in range(5):
        day = history.days(np.random.default_rng(seed))
        assert day["electricity"].tolist() == pytest.approx((20 + np.arange(24)) / 53)
        assert list(day) == list(COLUMNS) and day.notna().all(axis=None) and day["heat"].min() > 0
    with pytest.raises(hm.InputError, match=r"days\.csv has no run of 2 whole weekdays"):
        history.days(np.random.default_rng(0), 2)
    assert History().days(np.random.default_rng(0), 10, (12, 1, 2)).index.day_of_week.max() == 4


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("", "is no table"),
        ("time,load\n2021-01-01 00:00,1\n", "at least one of electricity"),
        ("time;heat\n2021-01-01 00:00;1\n", "commas"),
        ("time,heat_kw,pv\n2021-01-01 00:00,1,1\n", "Rename it to 'heat'"),
        ("time,heat\n01.02.2021 00:00,1\n", "column 'time', row 2"),
        ("time,heat\n2021-01-01 00:00,1\n2021-01-01 01:00,high\n", "column 'heat', row 3"),
        ("time,heat\n2021-01-01 00:00,0\n", "above 0"),
        ("time,heat\n0021-01-01 00:00,1\n2021-01-01 01:00,1\n", "column 'time'"),
    ],
)
def test_a_bad_history_is_refused(tmp_path, text, words):
    with pytest.raises(hm.InputError, match=words):
        history_of(tmp_path, text)
