"""The speed of `assemble` and `study`, on the case study."""
import statistics
import time
from collections.abc import Iterator
from pathlib import Path

import h5py
import numpy as np

import peer_study
from harness import Figure, twinfleet
from products import case_study, made_bases, toml_tables, write_table


def serial_times(work: Path) -> Iterator[Figure]:
    product = case_study(work, 'features = "cmm.csv"')
    for count in (5000, 100):
        flags = ["--no-solid"] if count > 100 else []
        write_table(work / "cmm.csv", made_bases(count, seed=1))
        out = work / str(count)
        summary = twinfleet("assemble", product, "-o", out, *flags)
        with h5py.File(out / "results.h5") as results:
            solve, whole = (1e3 * float(np.mean(results[f"twin_timings/{column}"])) for column in ("solve", "seconds"))
        if flags:
            yield Figure("placing, sizing and placing again, ms a serial", solve, at_most=0.1)
            yield Figure("the whole command with --no-solid, ms a serial", 1e3 * summary["seconds"] / count)
        else:
            yield Figure("with its solids, read back and checked, ms a serial on one core", whole)


def timed_study(product: Path, samples: int, *flags: object, ranks: int = 0) -> float:
    start = time.perf_counter()
    twinfleet("study", product, "-o", product.parent / f"out-{start}", "--samples", samples, *flags, ranks=ranks)
    return time.perf_counter() - start


def study_speed(work: Path) -> Iterator[Figure]:
    product = case_study(work, "", toml_tables(variation=peer_study.VARIATIONS))
    pairs = [(timed_study(product, 40_000_000) / 40, peer_study.on_all_cores(4_000_000)[0] / 4) for _ in range(3)]
    yield Figure("million samples a second, the whole command", 1 / statistics.median(ours for ours, _ in pairs))
    yield Figure("against NumPy on the same cores", statistics.median(peer / ours for ours, peer in pairs), at_least=10)
    yield Figure("ten million samples, s", timed_study(product, 10_000_000), at_most=10)
    ratios = [
        timed_study(product, 40_000_000, "--threads", 1, ranks=1) / timed_study(product, 40_000_000, "--threads", 1, ranks=2)
        for _ in range(3)
    ]
    yield Figure("two ranks of one thread against one", statistics.median(ratios), at_least=1.8)
