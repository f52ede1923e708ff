"""What a campaign costs beside its scans: memory, a rerun, the merge, and the engine's time for each task."""
import json
import os
import shutil
import subprocess
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median

import h5py

from harness import ROOT, TWINFLEET, Figure, twinfleet

CAD = ROOT / "data/bracket.step"


def link_scans(work: Path, sources: list[Path], numbers: range) -> None:
    (work / "fleet").mkdir(exist_ok=True)
    for k in numbers:
        os.link(sources[k % len(sources)], work / f"fleet/part-{k:05}.stl")


def write_campaign(work: Path) -> Path:
    twinfleet("train", CAD, "-o", work / "model.h5")
    campaign = work / "campaign.toml"
    campaign.write_text(f'[[inspect]]\ncad = {json.dumps(str(CAD))}\nmodel = "model.h5"\nscans = "fleet/*.stl"\n')
    return campaign


def timed_run(campaign: Path, inspected: int) -> tuple[float, float]:
    """Seconds, and the leader's peak memory in MB."""
    start, peak = time.perf_counter(), 0.0
    with subprocess.Popen([TWINFLEET, "run", campaign, "--json"], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as job:
        while job.poll() is None:
            for line in Path(f"/proc/{job.pid}/status").read_text().splitlines():
                peak = max(peak, int(line.split()[1]) * 1024 / 1e6) if line.startswith("VmHWM") else peak
            time.sleep(0.02)
        seconds = time.perf_counter() - start
        if json.loads(job.communicate()[0])["inspected"] != inspected:
            raise RuntimeError(f"the run did not inspect {inspected} scans")
    return seconds, peak


def large_campaign(work: Path) -> Iterator[Figure]:
    twinfleet("simulate", CAD, "-o", work / "scans", "--count", 50, "--triangles", 40_000)
    sources, campaign, out = sorted((work / "scans").glob("*.stl")), write_campaign(work), work / "out"
    for count in (500, 5000):
        for folder in (out, work / "fleet"):
            shutil.rmtree(folder, ignore_errors=True)
        link_scans(work, sources, range(count))
        seconds, leader = timed_run(campaign, count)
        with h5py.File(out / "results.h5") as results:
            worker = results["tasks/peak_memory"][:].max() / 1e6
        yield Figure(f"{count} scans: s", seconds)
        yield Figure(f"{count} scans: peak memory of the leader, MB", leader)
        yield Figure(f"{count} scans: peak memory of a worker, MB", worker)
    yield Figure("5000 scans: s for a rerun with nothing to do", median(timed_run(campaign, 0)[0] for _ in range(3)), at_most=2)
    for name, files in (("journal", "journal/*"), ("results.h5", "*.h5"), ("CSV files", "*.csv")):
        yield Figure(f"5000 scans: kB of {name} for each", sum(path.stat().st_size for path in out.glob(files)) / 5e6)
    (out / "parts.csv").unlink()
    yield Figure("5000 scans: s for a rerun that only merges", timed_run(campaign, 0)[0])
    link_scans(work, sources, range(5000, 5200))
    yield Figure("200 more: s", timed_run(campaign, 200)[0])


def engine_cost(work: Path) -> Iterator[Figure]:
    """Scans that fail at their first bytes: all of the time is listing, dispatch, hashing and the journal."""
    count, campaign = 20_000, write_campaign(work)
    (work / "cut.stl").write_bytes(bytes(80) + (1000).to_bytes(4, "little") + bytes(100))
    link_scans(work, [work / "cut.stl"], range(count))
    for name, ranks, threads in (("one worker", 0, 1), ("two ranks", 2, 1)):
        seconds = []
        for _ in range(3):
            shutil.rmtree(work / "out", ignore_errors=True)
            start = time.perf_counter()
            twinfleet("run", campaign, "--share", "1/1", "--threads", threads, ranks=ranks)
            seconds.append(time.perf_counter() - start)
        yield Figure(f"{name}: ms for each of {count} empty tasks, start-up included", 1e3 * median(seconds) / count, at_most=0.5)
