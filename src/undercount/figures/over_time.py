"""Curves, bands and points against the calendar, with the timeline's events marked."""

from collections.abc import Sequence
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd
from matplotlib import dates as calendar
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, MaxNLocator, NullLocator

from undercount.figures.style import GREY, INK, panel, percent, short_number


class Layer(NamedTuple):
    """`rows` has a `date` and the column `value`. A "band" also has `lower` and `upper`."""

    rows: pd.DataFrame
    kind: Literal["band", "line", "points", "rings", "bars"] = "band"
    colour: str = INK
    label: str = ""
    value: str = "median"
    dashes: str = "-"


def _draw(axes: Axes, layer: Layer) -> None:
    rows = layer.rows.dropna(subset=layer.value)
    # A count over several days is shown per day, so that it lines up with its neighbours.
    days = rows["days"].clip(lower=1) if "days" in rows else 1
    x, y = calendar.date2num(pd.to_datetime(rows["date"])), rows[layer.value] / days
    label = layer.label[:38]
    if layer.kind == "bars":
        middle, width = x - (days - 1) / 2, np.broadcast_to(days, len(x))
        edges = np.column_stack(
            [middle - width / 2, middle - width / 2, middle + width / 2, middle + width / 2]
        )
        heights = np.column_stack([0 * y, y, y, 0 * y])
        axes.fill_between(edges.ravel(), heights.ravel(), color=layer.colour, lw=0, label=label)
    elif layer.kind in ("points", "rings"):
        face, size = ("none", 3.8) if layer.kind == "rings" else (layer.colour, 2.2)
        axes.plot(x, y, "o", ms=size, mfc=face, mec=layer.colour, mew=0.7, label=label, zorder=3)
    else:
        axes.plot(x, y, color=layer.colour, ls=layer.dashes, lw=1.4, label=label)
        if layer.kind == "band":
            axes.fill_between(
                x, rows["lower"] / days, rows["upper"] / days, color=layer.colour, alpha=0.2, lw=0
            )


def _mark_events(axes: Axes, events: pd.DataFrame) -> None:
    """Each is numbered as in the timeline. Close neighbours take turns on two lines."""
    (first, last), previous, is_raised = axes.get_xlim(), -np.inf, False
    for event, x in zip(events.itertuples(), calendar.date2num(pd.to_datetime(events["date"])), strict=True):
        if first <= x <= last:
            is_raised, previous = not is_raised and x - previous < 0.035 * (last - first), x
            axes.axvline(
                x, color=GREY, lw=0.6, alpha=0.7, ls=":" if event.kind == "reporting" else "-", zorder=0
            )
            axes.text(
                x,
                1.01 + 0.06 * is_raised,
                event.number,
                transform=axes.get_xaxis_transform(),
                ha="center",
                va="bottom",
                size=7.5,
                color=GREY,
            )


def over_time(
    layers: Sequence[Layer],
    events: pd.DataFrame,
    label: str,
    scale: Literal["linear", "log", "share", "signed"] = "linear",
    reference: float | None = None,
    ceiling: float | None = None,
) -> Figure:
    layers = [layer for layer in layers if layer.rows[layer.value].notna().any()]
    labels = [layer.label for layer in layers if layer.label]
    columns = 1 if max(map(len, labels), default=0) > 27 else 2
    figure, axes = panel(
        2.0, left=0.72 + 0.14 * label.count("\n"), bottom=0.32 + 0.18 * -(-len(labels) // columns)
    )
    for layer in layers:
        _draw(axes, layer)
    axes.margins(x=0.01)
    if scale == "log":
        axes.set_yscale("log")
        axes.yaxis.set_minor_locator(NullLocator())
    else:
        axes.yaxis.set_major_locator(MaxNLocator(5, steps=[1, 2, 5, 10]))
        axes.set_ylim(None if scale == "signed" else 0, min(axes.get_ylim()[1], ceiling or np.inf))
    if reference is not None:
        axes.axhline(reference, color=INK, lw=0.6, ls="--", zorder=0)
    axes.yaxis.set_major_formatter(FuncFormatter(percent if scale == "share" else short_number))
    axes.set_ylabel(label)
    first, last = axes.get_xlim()
    if last - first > 130:
        axes.xaxis.set_major_locator(calendar.MonthLocator(interval=int((last - first) // 170) + 1))
        axes.xaxis.set_major_formatter(calendar.DateFormatter("%b %y"))
    else:
        axes.set_xticks(np.arange(np.ceil(first) + 2, last, 7 * ((last - first) // 40 + 1)))
        axes.xaxis.set_major_formatter(
            FuncFormatter(lambda x, _: f"{calendar.num2date(x).day} {calendar.num2date(x):%b}")
        )
    _mark_events(axes, events)
    if labels:
        figure.legend(
            loc="lower left", bbox_to_anchor=(0.1, 0), ncols=columns, borderaxespad=0, labelspacing=0.35
        )
    return figure
