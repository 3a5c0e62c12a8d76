#!/usr/bin/env python3
"""A strong-scaling study: runs `phsein bench` over ranks x threads x layout, and plots it.

By default it times the vectors of a Hessenberg matrix. With --whole-job it times all of `eig`, and
plots each phase.
"""
import argparse
import itertools
import json
import os
import shlex
import subprocess
import sys
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure

Row = dict[str, Any]

STAGES = {"Hessenberg form": ["transform", "balance", "hessenberg"],
          "eigenvalues": ["eigenvalues"],
          "vectors and their checks": ["vectors", "backtransform", "residuals", "estimates"]}


def integers(text: str) -> list[int]:
    return [int(word) for word in text.split(",")]


def binding_launcher() -> str:
    """Ranks that meet on one core spend their time slices waiting for each other."""
    mpirun = os.environ.get("MPIEXEC", "mpirun")
    version = subprocess.run([*shlex.split(mpirun), "--version"], capture_output=True, text=True)
    if "open-mpi" in version.stdout:
        return mpirun + " -n {ranks} --map-by slot:PE={threads} --bind-to core"
    if "HYDRA" in version.stdout:
        return mpirun + " -n {ranks} -bind-to core:{threads}"
    sys.exit(f"{mpirun} is neither Open MPI's nor MPICH's: give a --launcher that binds each rank")


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__,
                                     formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("--phsein", default="phsein", help="the command")
    parser.add_argument("--launcher",
                        help="how to start it, given {ranks}, {threads} and {ranks_per_node}; else "
                        "MPIEXEC or mpirun, with a core for each thread")
    parser.add_argument("--ranks", type=integers, default="1,2", help="a list")
    parser.add_argument("--threads", type=integers, default="1", help="a list")
    parser.add_argument("--ranks-per-node", type=int, default=1, help="for the launcher")
    parser.add_argument("--max-cores", type=int, help="skip runs with more ranks x threads")
    parser.add_argument("--layouts",
                        help="a list; else block-cyclic, and for the vectors replicated too")
    parser.add_argument("--shares", type=integers, default="5,25", help="of the vectors, in %%")
    parser.add_argument("--n", type=int, default=10000, help="the order")
    parser.add_argument("--problem",
                        help="a list of the benchmark's; else clement, or general for a whole job")
    parser.add_argument("--bench", default="", help="more arguments for `phsein bench`")
    parser.add_argument("--whole-job", action="store_true", help="time all of `eig`")
    parser.add_argument("--runs", type=int, default=3,
                        help="launches to take the median of; each times a first call")
    parser.add_argument("--output", type=Path, default=Path("scaling"), help="a folder")
    settings = parser.parse_args()
    if settings.runs < 1:
        parser.error("--runs must be at least 1")
    settings.bench = shlex.split(settings.bench)
    if any(word.startswith("--problem") for word in settings.bench):
        if settings.problem:
            parser.error("--bench names a problem too")
    else:
        usual = "general" if settings.whole_job else "clement"
        settings.bench += ["--problem", settings.problem or usual]
    settings.layouts = settings.layouts or ("block-cyclic" if settings.whole_job
                                            else "replicated,block-cyclic")
    if not settings.launcher:
        settings.launcher = binding_launcher()
        # Each rank has cores of its own, so its threads can stay on theirs.
        os.environ.setdefault("OMP_PLACES", "cores")
        os.environ.setdefault("OMP_PROC_BIND", "close")
    return settings


def measure(settings: argparse.Namespace, ranks: int, threads: int, share: int) -> list[Row]:
    launcher = settings.launcher.format(ranks=ranks, threads=threads,
                                        ranks_per_node=settings.ranks_per_node)
    command = [*shlex.split(launcher), settings.phsein, "bench", "--n", str(settings.n),
               "--columns", str(max(settings.n * share // 100, 1)), "--layout", settings.layouts,
               "--compare", "none", "--repeats", "1", "--format", "json",
               *settings.bench]
    output = subprocess.run(command, env={**os.environ, "OMP_NUM_THREADS": str(threads)},
                            stdout=subprocess.PIPE, stdin=subprocess.DEVNULL)
    if output.returncode != 0:
        sys.exit(f"This has failed: {shlex.join(command)}\n"
                 "If there are too few cores to bind to, --max-cores leaves such runs out.")
    report = json.loads(output.stdout)
    for row in report["results"]:
        if settings.whole_job and row["method"] == "phsein":
            sys.exit(f"The problem {row['problem']} has no whole job: leave --whole-job out, or "
                     "take one such as general")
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

    series = sorted({series_of(row) for row in rows})
    legend_columns = max(130 // max(len(name) + 8 for name in series), 1)
    legend_rows = len(series) // legend_columns + 1
    figure = Figure(figsize=(12, 4.4 + 0.22 * legend_rows), layout="constrained")
    machine = rows[0]["machine"]
    cluster = "SIMULATED cluster of " if "SIMULATED" in machine["binding"] else ""
    figure.suptitle(f"{cluster}{machine['cpu']}, {machine['kernels']}: first calls\n"
                    + ", ".join([f"order {rows[0]['n']}", *shared]))
    panels = figure.subplot_mosaic([["seconds", "speedup", "efficiency"], ["legend"] * 3],
                                   gridspec_kw={"height_ratios": [3.5, 0.22 * legend_rows]})
    legend = panels.pop("legend")
    cores = sorted({row["cores"] for row in rows})
    panels["speedup"].plot(cores, cores, "k:", label="ideal")
    for key, axes in panels.items():
        for k, name in enumerate(series):
            own = sorted((row["cores"], row[key]) for row in rows if series_of(row) == name)
            axes.plot(*zip(*own), marker="os^Dv"[k // 10 % 5], label=name)
        axes.set(xscale="log", xlabel="cores")
        axes.set_xticks(cores, [str(count) for count in cores])
        axes.set_xticks([], minor=True)
        axes.grid(alpha=0.3)
    panels["seconds"].set(yscale="log", ylabel="seconds")
    panels["speedup"].set(ylabel="speed-up")
    panels["speedup"].set_yscale("log", base=2)
    panels["speedup"].yaxis.set_major_formatter("{x:g}")
    panels["speedup"].minorticks_off()
    panels["efficiency"].set(ylabel="efficiency in %", ylim=(0, None))
    legend.axis("off")
    legend.legend(*panels["speedup"].get_legend_handles_labels(), loc="center", frameon=False,
                  ncol=legend_columns)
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
        draw(rows, settings.output / "scaling.png")
        for row in latest:
            print(f"{ranks:4} ranks, {', '.join(traits_of(row))}: {row['seconds']:.4g} s, "
                  f"efficiency {row['efficiency']:.0f} %", flush=True)
    if not rows:
        sys.exit("Every run needs more than --max-cores")


if __name__ == "__main__":
    main()
