"""Keeps the figures of each section, and gathers them into HDF5, tables and plots."""
import csv
import datetime
import json
import os
import platform
import re
import subprocess
from collections.abc import Iterable
from dataclasses import asdict, dataclass
from pathlib import Path

import h5py
import numpy as np
from matplotlib.figure import Figure as Picture

from harness import TWINFLEET, Figure

FORMAT_VERSION = 1
COLOURS = ("#0072b2", "#999999")


@dataclass
class Section:
    figures: list[Figure]
    machine: str
    program: str
    date: str


def this_machine() -> str:
    model = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    memory = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return (f"{len(os.sched_getaffinity(0))} cores of {model[1] if model else platform.machine()}, {memory:.0f} GiB, "
            f"{platform.freedesktop_os_release()['PRETTY_NAME']}")


def save_section(output: Path, name: str, figures: list[Figure]) -> None:
    """In a file of its own, since the tasks of a job array end at any time."""
    program = subprocess.check_output([TWINFLEET, "--version"], text=True).strip()
    section = Section(figures, this_machine(), program, datetime.date.today().isoformat())
    saved = {"format_version": FORMAT_VERSION, **asdict(section)}
    (output / f"sections/{name}.json").write_text(json.dumps(saved, default=float))


def forget_sections(output: Path, names: Iterable[str]) -> None:
    """So that an old figure cannot stand in for a run that fails."""
    (output / "sections").mkdir(parents=True, exist_ok=True)
    for name in names:
        (output / f"sections/{name}.json").unlink(missing_ok=True)


def read_section(path: Path) -> Section:
    saved = json.loads(path.read_text())
    return Section([Figure(**figure) for figure in saved["figures"]], saved["machine"], saved["program"], saved["date"])


def write_tables(output: Path, sections: dict[str, Section]) -> None:
    rows = [{"section": name, **asdict(figure), "missed": int(figure.missed), "machine": section.machine,
             "program": section.program, "date": section.date}
            for name, section in sections.items() for figure in section.figures]
    columns = list(rows[0]) if rows else []
    with open(output / "figures.csv", "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, columns)
        writer.writeheader()
        writer.writerows(rows)
    with h5py.File(output / "figures.h5", "w") as results:
        results.attrs["format_version"] = FORMAT_VERSION
        for column in columns:
            values = [row[column] for row in rows]
            results[f"figures/{column}"] = np.array(values, h5py.string_dtype() if isinstance(values[0], str) else float)


def plot(path: Path, figures: list[Figure]) -> None:
    """A panel for each quantity, with the contestants side by side at each size."""
    quantities, sizes, contestants = (list(dict.fromkeys(getattr(figure, key) for figure in figures))
                                      for key in ("name", "size", "contestant"))
    picture = Picture(figsize=(3.6 * len(quantities), 3.2), layout="constrained")
    width = 0.8 / len(contestants)
    for quantity, axes in zip(quantities, picture.subplots(1, len(quantities), squeeze=False)[0]):
        for k, contestant in enumerate(contestants):
            own = [figure for figure in figures if (figure.name, figure.contestant) == (quantity, contestant)]
            bars = axes.bar([sizes.index(figure.size) + (k + 0.5) * width - 0.4 for figure in own],
                            [figure.value for figure in own], width, label=contestant, color=COLOURS[k % len(COLOURS)])
            axes.bar_label(bars, [f"{figure.value:.0f}" if figure.value >= 100 else f"{figure.value:.2g}" for figure in own])
        axes.set_xticks(range(len(sizes)), sizes)
        axes.set_title(quantity, fontsize=10)
        axes.margins(y=0.12)
        axes.set_ylim(bottom=0)
        axes.spines[["top", "right"]].set_visible(False)
    picture.axes[0].legend(frameon=False, loc="upper left")
    picture.savefig(path, dpi=110)


def collect(output: Path) -> dict[str, Section]:
    """Everything in the folder counts, from this run or an earlier one."""
    sections = {path.stem: read_section(path) for path in sorted(output.glob("sections/*.json"))}
    write_tables(output, sections)
    lines = ["# Figures"]
    for name, section in sections.items():
        lines += ["", f"## {name}", "", f"{section.program} on {section.machine}; {section.date}.", ""]
        if plotted := [figure for figure in section.figures if figure.contestant]:
            plot(output / f"{name}.png", plotted)
            lines += [f"![{name}]({name}.png)", ""]
        lines += ["| | measured | target | |", "|---|---|---|---|"]
        lines += [f"| {figure.label} | {figure.value:.4g} | {figure.target} | {'**missed**' if figure.missed else ''} |"
                  for figure in section.figures]
    (output / "figures.md").write_text("\n".join(lines) + "\n")
    return sections
