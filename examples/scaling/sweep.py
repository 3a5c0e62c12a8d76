#!/usr/bin/env python3
"""A strong-scaling study: runs `phsein bench` over ranks x threads x layout, and plots it.

With --whole-job it times all of `eig` on a Gaussian matrix, and plots each phase.
"""
import argparse
import itertools
import json
import os
import shlex
import subprocess
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

Row = dict[str, Any]

STAGES = {"Hessenberg form": ["transform", "balance", "hessenberg"],
          "eigenvalues": ["eigenvalues"],
          "vectors and their checks": ["vectors", "backtransform", "residuals", "estimates"]}


def integers(text: str) -> list[int]:
    return [int(word) for word in text.split(",")]


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--phsein", default="phsein", help="the command")
    parser.add_argument("--launcher",
                        help="how to start it, given {ranks}, {threads} and {ranks_per_node}",
                        default=os.environ.get("MPIEXEC", "mpirun") + " -n {ranks} --bind-to none")
    parser.add_argument("--ranks", type=integers, default="1,2", help="a list")
    parser.add_argument("--threads", type=integers, default="1", help="a list")
    parser.add_argument("--ranks-per-node", type=int, default=1, help="for the launcher")
    parser.add_argument("--max-cores", type=int, help="skip runs with more ranks x threads")
    parser.add_argument("--layouts", default="replicated,block-cyclic", help="a list")
    parser.add_argument("--shares", type=integers, default="5,25", help="of the vectors, in %%")
    parser.add_argument("--n", type=int, default=10000, help="the order")
    parser.add_argument("--bench", default="--problem clement",
                        help="more arguments; clement is made in place, at no cost")
    parser.add_argument("--whole-job", action="store_true",
                        help="short for --bench '--problem general' --layouts block-cyclic")
    parser.add_argument("--runs", type=int, default=3,
                        help="launches to take the median of; each times a first call")
    parser.add_argument("--output", type=Path, default=Path("scaling"), help="a folder")
    settings = parser.parse_args()
    if settings.whole_job:
        settings.bench, settings.layouts = "--problem general", "block-cyclic"
    return settings


def measure(settings: argparse.Namespace, ranks: int, threads: int, share: int) -> list[Row]:
    launcher = settings.launcher.format(ranks=ranks, threads=threads,
                                        ranks_per_node=settings.ranks_per_node)
    command = [*shlex.split(launcher), settings.phsein, "bench", "--n", str(settings.n),
               "--columns", str(settings.n * share // 100), "--layout", settings.layouts,
               "--compare", "none", "--repeats", "1", "--format", "json",
               *shlex.split(settings.bench)]
    output = subprocess.run(command, env={**os.environ, "OMP_NUM_THREADS": str(threads)},
                            check=True, stdout=subprocess.PIPE, stdin=subprocess.DEVNULL)
    report = json.loads(output.stdout)
    return [{**row, "cores": ranks * threads, "machine": report["machine"]}
            for row in report["results"]]


def median_of(runs: list[list[Row]]) -> list[Row]:
    """The middle run of each row, with the seconds of all."""
    ordered = [sorted(rows, key=lambda row: float(row["seconds"])) for rows in zip(*runs)]
    return [{**rows[len(rows) // 2], "all_seconds": [row["seconds"] for row in rows]}
            for rows in ordered]


def with_stages(rows: list[Row]) -> list[Row]:
    """Adds a row for each stage of a whole job."""
    stages = [{**row, "stage": stage, "seconds": sum(row[f"phase_{name}"] for name in phases)}
              for row in rows if row["method"] == "eig" for stage, phases in STAGES.items()]
    return [{**row, "stage": "whole call"} for row in rows] + stages


def add_efficiency(rows: list[Row]) -> None:
    """Against the fastest run of the same job on the fewest cores."""
    for row in rows:
        base = min((other for other in rows if all(
            other[key] == row[key] for key in ("problem", "side", "columns", "stage"))),
            key=lambda other: (other["cores"], other["seconds"]))
        row["speedup"] = base["cores"] * base["seconds"] / row["seconds"]
        row["efficiency"] = 100 * row["speedup"] / row["cores"]


def traits_of(row: Row) -> list[str]:
    return [row["problem"], f"{row['side']} vectors", f"{row['columns']} columns",
            f"H {row['layout']}", f"{row['threads']} thread(s) to a rank", row["stage"]]


def draw(rows: list[Row], path: Path) -> None:
    """What all rows share goes into the title, and the rest into the legend."""
    shared = [trait for trait in traits_of(rows[0]) if all(trait in traits_of(row) for row in rows)]

    def series_of(row: Row) -> str:
        return ", ".join(trait for trait in traits_of(row) if trait not in shared) or "phsein"

    figure = Figure(figsize=(10, 4.5), layout="constrained")
    machine = rows[0]["machine"]
    cluster = "SIMULATED cluster of " if "SIMULATED" in machine["binding"] else ""
    figure.suptitle(f"{cluster}{machine['cpu']}, {machine['kernels']}: first calls\n"
                    + ", ".join([f"order {rows[0]['n']}", *shared]))
    speedup, efficiency = figure.subplots(1, 2)
    cores = sorted({row["cores"] for row in rows})
    speedup.plot(cores, cores, "k:", label="ideal")
    for axes, key in (speedup, "speedup"), (efficiency, "efficiency"):
        for series in sorted({series_of(row) for row in rows}):
            own = [row for row in rows if series_of(row) == series]
            axes.plot([row["cores"] for row in own], [row[key] for row in own], "o-", label=series)
        axes.set(xscale="log", xlabel="cores")
        axes.set_xticks(cores, [str(count) for count in cores])
        axes.grid(alpha=0.3)
    speedup.set(yscale="log", ylabel="speed-up")
    speedup.set_yticks(cores, [str(count) for count in cores])
    efficiency.set(ylabel="efficiency in %", ylim=(0, None))
    for axes in speedup, efficiency:
        axes.minorticks_off()
    speedup.legend(fontsize=12)
    figure.savefig(path, dpi=90)


def main() -> None:
    settings = parse_arguments()
    settings.output.mkdir(parents=True, exist_ok=True)
    rows: list[Row] = []
    for share, threads, ranks in itertools.product(settings.shares, settings.threads,
                                                   settings.ranks):
        if settings.max_cores and ranks * threads > settings.max_cores:
            continue
        latest = median_of([measure(settings, ranks, threads, share) for _ in range(settings.runs)])
        latest = with_stages(latest)
        rows += latest
        add_efficiency(rows)
        # After each run, since a job may reach its time limit.
        (settings.output / "scaling.json").write_text(json.dumps(rows, indent=1))
        for row in latest:
            print(f"{ranks:4} ranks, {', '.join(traits_of(row))}: {row['seconds']:.4g} s, "
                  f"efficiency {row['efficiency']:.0f} %", flush=True)
    draw(rows, settings.output / "scaling.png")


if __name__ == "__main__":
    main()
