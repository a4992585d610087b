"""Ranks of known truths among posterior draws."""

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter

from undercount.analysis.calibration import BINS, RANKED_DRAWS
from undercount.figures.style import INK, panel, percent


def rank_histogram(ranks: pd.DataFrame, colour: str) -> Figure:
    figure, axes = panel(1.4, bottom=0.48, top=0.1)
    counts, edges = np.histogram(ranks["rank"], BINS, (0, RANKED_DRAWS + 1))
    axes.stairs(counts / counts.sum(), edges, fill=True, color=colour)
    axes.axhline(1 / BINS, color=INK, lw=0.8, ls="--")
    axes.yaxis.set_major_formatter(FuncFormatter(percent))
    axes.set(xlabel="Rank of the true value", ylabel="Share of ranks")
    return figure
