"""Estimates with their intervals, one per line."""

import math
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, LogLocator, MaxNLocator, NullLocator

from undercount.figures.style import FAINT, INK, panel, percent, short_number


class Line(NamedTuple):
    """`estimate` has a `median`, a `lower` and an `upper`."""

    label: str
    estimate: Any
    colour: str = INK
    is_hollow: bool = False


def forest(lines: Sequence[Line], label: str, unit: str = "number", shaded: Any = None) -> Figure:
    """`shaded` is an estimate to show behind the others. Wide ranges of counts or ratios get a log scale."""
    names = [textwrap.fill(line.label, 27, max_lines=2, placeholder="…") for line in lines]
    longest = max((len(part) for name in names for part in name.split("\n")), default=0)
    pitch = 0.3 if any("\n" in name for name in names) else 0.21
    figure, axes = panel(pitch * max(len(lines), 2), left=0.25 + 0.066 * longest, bottom=0.48, top=0.08)
    if shaded is not None:
        axes.axvspan(shaded.lower, shaded.upper, color=FAINT, lw=0)
    for row, (_, estimate, colour, is_hollow) in enumerate(lines):
        axes.plot([estimate.lower, estimate.upper], [row, row], color=colour, lw=1.5)
        axes.plot(estimate.median, row, "o", ms=5, mec=colour, mfc="white" if is_hollow else colour)
    lowest = min((line.estimate.lower for line in lines), default=0)
    spread = max(line.estimate.upper for line in lines) / lowest if lowest > 0 else 1
    is_log = spread > {"count": 30, "ratio": 10}.get(unit, math.inf)
    if unit == "ratio":
        axes.axvline(1, color=INK, lw=0.7, ls=":")
    if is_log:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if spread < 300 else (1,), numticks=6))
        axes.xaxis.set_minor_locator(NullLocator())
    else:
        axes.xaxis.set_major_locator(MaxNLocator(4, steps=[1, 2, 5, 10]))
    axes.xaxis.set_major_formatter(FuncFormatter(percent if unit == "share" else short_number))
    axes.set_yticks(range(len(lines)), names, size=8)
    axes.set_ylim(max(len(lines), 1) - 0.4, -0.6)
    axes.set_xlabel(label + ", log scale" * is_log)
    axes.tick_params(axis="y", length=0)
    axes.spines["left"].set_visible(False)
    axes.grid(axis="x", color=FAINT, lw=0.6)
    return figure
