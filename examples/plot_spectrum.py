#!/usr/bin/env python3
"""Plots a spectrum with the selected eigenvalues marked, or under its pseudospectra.

    phsein eig A.mtx --select rightmost:10 --json > run.json
    phsein pseudospectrum A.mtx --json > run.json
    plot_spectrum.py run.json spectrum.png
"""
import argparse
import json
from pathlib import Path
from typing import Any

import numpy as np
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator


def draw_selection(report: dict[str, Any]) -> Figure:
    selected = [(row["re"], row["im"]) for row in report["eigenvalues"]]
    figure = Figure(figsize=(10, 4.5), layout="constrained")
    whole, close_up = figure.subplots(1, 2)
    for axes in whole, close_up:
        axes.scatter(*zip(*selected), s=60, facecolors="none", edgecolors="C3", label="selected")
        if axes is close_up:
            axes.margins(0.25)
            axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim())
        axes.scatter(*zip(*report["spectrum"]), s=8, color="C0", label="spectrum")
        axes.set(xlabel="real part", ylabel="imaginary part")
        axes.grid(alpha=0.3)
    whole.set_title(Path(report["file"]).name)
    close_up.set_title("around the selection")
    whole.legend()
    return figure


def draw_pseudospectra(report: dict[str, Any]) -> Figure:
    """The eps-pseudospectrum is where the norm exceeds 1 / eps. Grey covers what is inaccurate."""
    re, im, is_inaccurate = report["re"], report["im"], np.array(report["inaccurate"])
    if min(len(re), len(im)) < 2 or re[0] == re[-1] or im[0] == im[-1]:
        raise SystemExit("contours need a box with an area, and two points along each side")
    norms = np.array(report["norms"])
    heights = -np.log10(np.where(is_inaccurate | (norms == 0), np.nan, norms))
    figure = Figure(figsize=(6.5, 5), layout="constrained")
    axes = figure.subplots()
    axes.contourf(re, im, is_inaccurate, levels=[0.01, 2], colors="0.85")
    if np.isfinite(heights).any():
        levels = MaxNLocator(12, steps=[1, 2, 5, 10]).tick_values(np.nanmin(heights),
                                                                  np.nanmax(heights))
        figure.colorbar(axes.contour(re, im, heights, levels=levels, linewidths=1),
                        label=r"$\log_{10} \varepsilon$")
    axes.scatter(*np.reshape(report["spectrum"], (-1, 2)).T, s=6, color="black", zorder=3)
    axes.set(xlim=(re[0], re[-1]), ylim=(im[0], im[-1]), xlabel="real part",
             ylabel="imaginary part", title=Path(report["file"]).name)
    return figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("report", type=Path, help="the output of --json")
    parser.add_argument("image", type=Path, help="the plot to write: .png, .pdf or .svg")
    arguments = parser.parse_args()
    report = json.loads(arguments.report.read_text())
    draw = draw_pseudospectra if "norms" in report else draw_selection
    draw(report).savefig(arguments.image, dpi=120)


if __name__ == "__main__":
    main()
