"""What a study's notebook shows of its ensemble."""

import math
import textwrap

import matplotlib.pyplot as plt
import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from ..plots.style import COLOURS, literal
from .ensemble import Ensemble, conclusions, shares, solved

_BAND, _MEMBER, _BASELINE = "0.85", COLOURS[0], COLOURS[3]
_SAME = 0.03
"""Two solves of a member agree within this share of the ensemble's range. Solver gaps and ties need it."""


def by_design(rows: pd.DataFrame) -> dict[str, pd.DataFrame]:
    return {str(design): members for design, members in rows.groupby("design", sort=False)}


def disagreements(ensemble: Ensemble, stored: pd.DataFrame, again: pd.DataFrame) -> list[str]:
    """The columns in which members that were computed again differ from one design's stored ones."""
    ranges, before = ensemble.ranges(stored), stored.set_index("member").loc[again["member"]].reset_index()
    if set(solved(again)["member"]) != set(solved(before)["member"]):
        return ["status"]
    again, before = solved(again), solved(before)
    within = _SAME * (ranges["95 %"] - ranges["5 %"]) + 1e-6 * ranges["paper"].abs()
    differ = [n for n, most in within.items() if len(again) and not np.allclose(again[n], before[n], 0, most)]
    return differ + [n for n in conclusions(stored) if len(again) and list(again[n]) != list(before[n])]


def range_table(ranges: pd.DataFrame) -> pd.DataFrame:
    """`Ensemble.ranges` as text."""

    def short(value: float) -> str:
        return f"{value:,.0f}" if abs(value) >= 1000 else f"{round(value, 6) + 0.0:.4g}"

    def percent(value: float) -> str:
        return "" if np.isnan(value) else f"{round(value, 1 if abs(value) < 10 else None) + 0:+g}"

    table = {
        "paper": ranges["paper"].map(short),
        "median": ranges["median"].map(short),
        "5 to 95 %": ranges["5 %"].map(short) + " to " + ranges["95 %"].map(short),
        "in range": ranges["in range"].map({True: "yes", False: "no"}),
        "percentile": ranges["members below the paper, %"].map("{:.0f}".format),
        "width, %": ranges["width, %"].map("{:.0f}".format),
        "error, %": ranges["error of the median, %"].map(percent),
        "baseline's error, %": ranges["error of the baseline, %"].map(percent),
    }
    return pd.DataFrame(table).loc[:, lambda frame: (frame != "").any()]


def share_table(designs: dict[str, pd.DataFrame]) -> pd.DataFrame:
    counts = {design: shares(members).astype(str) for design, members in designs.items()}
    return pd.DataFrame(
        {design: count["holds in"] + " of " + count["of"] for design, count in counts.items()}
    )


def _plot_number(ax: Axes, name: str, designs: dict[str, pd.DataFrame], ranges: list[pd.DataFrame]) -> None:
    for row, (members, found) in enumerate(zip(designs.values(), ranges)):
        values, at = solved(members)[name].astype(float), found.loc[name]
        ax.barh(row, at["95 %"] - at["5 %"], 0.7, at["5 %"], color=_BAND, label="5 to 95 % of the members")
        jitter = np.linspace(-0.22, 0.22, len(values))
        ax.plot(values, row + jitter, "o", ms=3, color=_MEMBER, alpha=0.7, label="one member")
    ax.axvline(at["paper"], color="black", lw=1.8, label="paper")
    if not np.isnan(error := at["error of the baseline, %"]):
        ax.axvline(at["paper"] + abs(at["paper"]) * error / 100, color=_BASELINE, ls="--", label="baseline")
    ax.set_yticks(range(len(designs)), list(designs) if len(designs) > 1 else [""])
    ax.set(ylim=(len(designs) - 0.5, -0.5))
    ax.set_title(literal(name), size=9)
    ax.use_sticky_edges = False
    ax.locator_params(axis="x", nbins=5)
    ax.xaxis.set_major_formatter(lambda value, _: f"{value:,.10g}")
    ax.grid(False, axis="y")
    ax.tick_params(axis="y", length=0)


def plot_ensemble(ensemble: Ensemble, rows: pd.DataFrame) -> Figure:
    """Above, the members' values of each number. Below, how often each conclusion holds."""
    designs = by_design(rows)
    ranges, said = [ensemble.ranges(members) for members in designs.values()], conclusions(rows)
    lines = math.ceil(len(ranges[0]) / 2)
    heights = 0.4 + lines * (0.75 + 0.28 * len(designs)), 1.0 + len(said) * (0.24 + 0.1 * len(designs))
    figure = plt.figure(figsize=(9, sum(heights)))
    top, bottom = figure.subfigures(2, 1, height_ratios=heights, squeeze=False).ravel()
    axes = top.subplots(lines, 2, sharey=True, squeeze=False).T.ravel()
    for ax, name in zip(axes, ranges[0].index):
        _plot_number(ax, name, designs, ranges)
    for ax in axes[len(ranges[0]) :]:
        ax.remove()
    entries = {label: mark for ax in top.axes for mark, label in zip(*ax.get_legend_handles_labels())}
    top.legend(entries.values(), entries, loc="outside upper center", ncols=len(entries))

    ax, height = bottom.subplots(), 0.8 / len(designs)
    for i, (design, members) in enumerate(designs.items()):
        count, places = shares(members), np.arange(len(said)) - 0.4 + (i + 0.5) * height
        bars = ax.barh(places, 100 * count["holds in"] / count["of"], height, color=COLOURS[i], label=design)
        ax.bar_label(bars, share_table({design: members})[design], padding=3, size=8)
    ax.set_yticks(range(len(said)), [literal(textwrap.fill(name, 45)) for name in said])
    ax.set(xlim=(0, 112), xticks=range(0, 101, 25), ylim=(len(said) - 0.5, -0.5))
    ax.set(xlabel="Share of the members, %", title="How often each conclusion holds")
    ax.grid(False, axis="y")
    if len(designs) > 1:
        bottom.legend(loc="outside lower center", ncols=len(designs))
    return figure
