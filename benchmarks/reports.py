"""The report of a large fleet, and a line model in the same browser."""
import subprocess
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import h5py

from campaign import CAD, link_scans, timed_run, write_campaign
from harness import ROOT, Figure, twinfleet
from large_models import line_model


def in_browser(*arguments: object) -> float:
    command = ["node", str(ROOT / "benchmarks/in_browser.mjs"), *map(str, arguments)]
    return float(subprocess.run(command, capture_output=True, text=True, check=True, timeout=900).stdout)


def large_report(work: Path) -> Iterator[Figure]:
    """The report costs the workers' maps, a part of the merge, and the page. All of the merge is counted."""
    twinfleet("simulate", CAD, "-o", work / "scans", "--count", 50, "--triangles", 40_000)
    link_scans(work, sorted((work / "scans").glob("*.stl")), range(5000))
    campaign, out = write_campaign(work), work / "out"
    seconds, leader = timed_run(campaign, 5000)
    with h5py.File(out / "results.h5") as results:
        maps = results["timings/map"][:].sum() / results["tasks/seconds"][:].sum()
    page = twinfleet("report", out)["seconds"]
    (out / "parts.csv").unlink()
    merge = timed_run(campaign, 0)[0]
    yield Figure("5000 scans: s", seconds)
    yield Figure("5000 scans: peak memory of the leader, MB", leader)
    yield Figure("5000 scans: s for the page", page)
    yield Figure("5000 scans: s for the merge and the page", merge)
    yield Figure("5000 scans: share of the workers' time in maps", maps)
    without = (1 - maps) * (seconds - merge)
    yield Figure("5000 scans: what the report adds to the run, at most", seconds / without - 1, at_most=0.1)
    yield Figure("5000 scans: MB of report.html", (out / "report.html").stat().st_size / 1e6)
    yield Figure("5000 scans: MB beside it", sum(path.stat().st_size for path in out.glob("report-data/*")) / 1e6)
    for view, limit in (("overview", 2), ("fleet", None), ("part", None)):
        yield Figure(f"5000 scans: s to open at the {view} view",
                     median(in_browser("open", out / "report.html", view) for _ in range(3)), at_most=limit)


def frame_rates(corpus: Path, work: Path) -> Iterator[Figure]:
    source = line_model(corpus, work, 2_000_000)
    light = twinfleet("simplify", source, "-o", work / "light.glb", "--ratio", 0.2)
    before, after = (in_browser("frames", model) for model in (source, work / "light.glb"))
    yield Figure(f"line of {light['before']['triangles']} triangles: frames a second", before)
    yield Figure(f"the same with {light['triangles']}", after)
    yield Figure("gain in the frame rate", after / before, at_least=1.4)
