"""The plots of `fit` and `assess`. Each function returns a matplotlib figure."""

from lifemeter.cli.lifing_plots.canvas import house_style
from lifemeter.cli.lifing_plots.fits import creep, regressions, strain_life
from lifemeter.cli.lifing_plots.risks import chain, interference, life, margins, parts, risk_curve, size
from lifemeter.cli.lifing_plots.sn_lines import nomogram, sn

__all__ = [
    "chain",
    "creep",
    "house_style",
    "interference",
    "life",
    "margins",
    "nomogram",
    "parts",
    "regressions",
    "risk_curve",
    "size",
    "sn",
    "strain_life",
]
