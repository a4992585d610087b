"""One look for every figure. Each is a single panel, narrow enough for a phone; the page sets them side by side."""

import io
import warnings
from collections.abc import Iterable
from contextlib import AbstractContextManager
from itertools import cycle

import matplotlib
from matplotlib.axes import Axes
from matplotlib.figure import Figure

WIDTH = 4.6
INK, GREY, FAINT = "#222222", "#6b6b6b", "#e4e4e4"
# Okabe and Ito's palette, which stays distinct under colour blindness.
PALETTE = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9")
DASHES = ("-", "--", ":", "-.")


def house_style() -> AbstractContextManager:
    return matplotlib.rc_context(
        {
            "font.size": 9,
            "font.family": "sans-serif",
            "font.sans-serif": ["DejaVu Sans", "Verdana"],
            "axes.spines.top": False,
            "axes.spines.right": False,
            "axes.edgecolor": GREY,
            "legend.frameon": False,
            "legend.fontsize": 8,
            # A user's dollar signs are not mathematics, and the browser has fonts for any script.
            "text.parse_math": False,
            "svg.fonttype": "none",
            "svg.hashsalt": "undercount",
        }
    )


def model_colours(models: Iterable[str]) -> dict[str, str]:
    return dict(zip(models, cycle(PALETTE)))


def panel(height: float, left: float = 0.72, bottom: float = 0.3, top: float = 0.35) -> tuple[Figure, Axes]:
    """Sizes in inches. Fixed margins keep neighbouring panels aligned, and cost no layout pass."""
    total = height + bottom + top
    figure = Figure((WIDTH, total))
    return figure, figure.add_axes((left / WIDTH, bottom / total, 1 - (left + 0.22) / WIDTH, height / total))


def short_number(value: float, _: object = None) -> str:
    for size, suffix in ((1e9, "bn"), (1e6, "M"), (1e3, "k")):
        if abs(value) >= size:
            return f"{value / size:.4g}{suffix}"
    return f"{value:.4g}"


def percent(value: float, _: object = None) -> str:
    return f"{100 * value:.6g}%"


def as_svg(figure: Figure) -> str:
    stream = io.StringIO()
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing")
        figure.savefig(
            stream, format="svg", metadata={"Date": None, "Creator": None, "Type": None, "Format": None}
        )
    return stream.getvalue()[stream.getvalue().index("<svg") :]
