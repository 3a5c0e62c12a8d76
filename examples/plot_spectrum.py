#!/usr/bin/env python3
"""Plots a spectrum with the selected eigenvalues marked.

    phsein eig A.mtx --select rightmost:10 --json > run.json
    plot_spectrum.py run.json spectrum.png
"""
import argparse
import json
from pathlib import Path

from matplotlib.figure import Figure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("report", type=Path, help="the output of phsein eig --json")
    parser.add_argument("image", type=Path, help="the plot to write: .png, .pdf or .svg")
    arguments = parser.parse_args()
    report = json.loads(arguments.report.read_text())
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
    figure.savefig(arguments.image, dpi=120)


if __name__ == "__main__":
    main()
