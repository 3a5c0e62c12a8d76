#!/usr/bin/env python3
"""Repeats the four experiments of Schwarz's paper with `phsein bench`, and plots them."""
import argparse
import json
import os
import subprocess
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

Row = dict[str, Any]
PARTS = ["update", "diagonal", "backtransform", "vectors", "scan", "communication", "idle"]


def default_order() -> int:
    """The paper's 10000 where there are cores and memory to make its problems in minutes."""
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    return 10000 if len(os.sched_getaffinity(0)) >= 8 and memory > 2**34 else 4000


def bench(settings: argparse.Namespace, threads: int, columns: int, arguments: str) -> list[Row]:
    print(f"{threads} thread(s), {columns} columns: {arguments}", flush=True)
    output = subprocess.run(
        [settings.phsein, "bench", "--format", "json", "--n", str(settings.n), "--columns",
         str(columns), "--repeats", str(settings.repeats), "--cache",
         settings.cache or settings.output / "problems", *arguments.split()],
        env={**os.environ, "OMP_NUM_THREADS": str(threads)}, check=True, stdout=subprocess.PIPE)
    report = json.loads(output.stdout)
    return [{**row, "machine": report["machine"]} for row in report["results"]]


def run_experiments(settings: argparse.Namespace) -> dict[str, list[Row]]:
    cores = len(os.sched_getaffinity(0))
    counts = sorted({2**k for k in range(cores.bit_length())} | {cores})
    columns = settings.n * 15 // 100
    both = "--spectrum real,complex"
    baselines = f"{both} --sample 40 --compare dgemm,dhsein,rqin,ulin"
    # First, since it makes the problems and has all the cores for that.
    parts = [row for threads in sorted({cores, 1}, reverse=True)
             for row in bench(settings, threads, columns, f"{both} --compare none")]
    return {
        "parts": parts,
        "serial": bench(settings, 1, 2, baselines) + bench(settings, 1, columns, baselines),
        "scaling": [row for count in (settings.n // 20, settings.n // 4) for threads in counts[1:]
                    for row in bench(settings, threads, count, f"{both} --compare serial")],
        "protection": [row for threads in sorted({cores, 1}) for row in
                       bench(settings, threads, columns, "--problem h3,h2 --compare none")],
    }


def draw_serial(axes: Axes, rows: list[Row]) -> None:
    for place, method in enumerate(["phsein", "rqin", "ulin", "dhsein"]):
        own = [row for row in rows if row["method"] == method]
        bars = axes.bar([case + 0.2 * place - 0.3 for case in range(len(own))],
                        [row["times_dgemm"] for row in own], 0.2, label=method)
        axes.bar_label(bars, fmt="%.3g", fontsize=7)
    axes.set_xticks(range(len(own)), [f"{row['problem']}\n{row['columns']} columns" for row in own])
    axes.set(title="1. One thread", ylabel="time / DGEMM of the same shape", yscale="log")


def draw_parts(axes: Axes, rows: list[Row], title: str) -> None:
    rows = sorted(rows, key=lambda row: int(row["threads"]))
    labels = [f"{row['problem']}\n{row['threads']} thread(s)" for row in rows]
    bottom = [0.0] * len(rows)
    for part in PARTS:
        heights = [row[part] * row["threads"] for row in rows]
        axes.bar(labels, heights, 0.6, bottom=bottom, label=part)
        bottom = [low + height for low, height in zip(bottom, heights)]
    axes.set(title=title, ylabel="core-seconds", xlim=(-0.5, len(rows) + 0.8))


def draw_scaling(axes: Axes, rows: list[Row]) -> None:
    rows = [row for row in rows if row["method"] == "phsein"]
    for case in sorted({(row["problem"], row["columns"]) for row in rows}):
        own = [row for row in rows if (row["problem"], row["columns"]) == case]
        axes.plot([1] + [row["threads"] for row in own], [1] + [row["speedup"] for row in own],
                  marker="o", label=f"{case[0]}, {case[1]} columns")
    counts = sorted({1} | {row["threads"] for row in rows})
    axes.plot(counts, counts, "k:", label="ideal")
    axes.set(title="3. Strong scaling", xlabel="threads", ylabel="speed-up", xticks=counts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--phsein", default="phsein", help="the command")
    parser.add_argument("--output", type=Path, default=Path("experiments"), help="a folder")
    parser.add_argument("--cache", help="a folder for the problems; default: within the output")
    parser.add_argument("--n", type=int, default=default_order())
    parser.add_argument("--repeats", type=int, default=3)
    settings = parser.parse_args()
    settings.output.mkdir(parents=True, exist_ok=True)
    results = run_experiments(settings)
    (settings.output / "experiments.json").write_text(json.dumps(results, indent=1))

    figure = Figure(figsize=(12, 8), layout="constrained")
    machine = results["serial"][0]["machine"]
    figure.suptitle(f"n = {settings.n}; {machine['cpu']}; {machine['blas']}")
    panels = figure.subplots(2, 2).flatten()
    draw_serial(panels[0], results["serial"])
    draw_parts(panels[1], results["parts"], "2. Time by kernel")
    draw_scaling(panels[2], results["scaling"])
    draw_parts(panels[3], results["protection"], "4. Overflow protection: good (h3) and bad (h2)")
    for axes in panels:
        axes.legend()
    figure.savefig(settings.output / "experiments.png", dpi=90)
    print(f"wrote {settings.output / 'experiments.png'}")


if __name__ == "__main__":
    main()
