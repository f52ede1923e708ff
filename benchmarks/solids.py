"""Direct modelling: real designs with every primitive face perturbed, scans to solids, and the time of an edit."""
import shutil
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median

import numpy as np

import draw_check
import mock_parts
import mock_scan
from harness import Figure, twinfleet
from solid_edits import edit, edits_of, farthest_apart, perturb


def corpus_edits(corpus: Path, work: Path, seeds: range) -> Iterator[Figure]:
    with ThreadPoolExecutor(2) as pool:
        parts = list(pool.map(lambda part: edits_of(part, seeds, work), sorted((corpus / "parts").glob("*.step"))))
    sized, harsh = ([result for part in parts for result in part[kind]] for kind in range(2))
    built = [result for result in sized + harsh if "error" not in result]
    yield Figure("corpus: share rebuilt", float(np.mean(["error" not in result for result in sized])), at_least=0.9)
    yield Figure("corpus: share rebuilt, with no regard for short edges", float(np.mean(["error" not in r for r in harsh])))
    yield Figure("corpus: written, but not valid, closed and named as designed", sum(not r["sound"] for r in built), at_most=0)
    yield Figure("corpus: written, but looser than 1 um and than the design", sum(not r["sharp"] for r in built), at_most=0)


def scans_to_solids(work: Path, seeds: range) -> Iterator[Figure]:
    nominal, built, model, scan = (work / name for name in ("housing.step", "built.step", "model.h5", "scan.stl"))
    mock_parts.housing(nominal)
    twinfleet("train", nominal, "-o", model)
    errors, seconds = [], []
    for seed in seeds:
        mock_parts.housing(built, seed)
        mock_scan.write_scan(mock_scan.mesh_step(str(built), 1_200_000 if seed == seeds[0] else 300_000), str(scan), seed,
                             deviation=0)
        for _ in range(5 if seed == seeds[0] else 1):
            shutil.rmtree(work / "out", ignore_errors=True)
            start = time.perf_counter()
            twinfleet("inspect", nominal, scan, "-o", work / "out", "--model", model, "--datums", "4,1,2")
            seconds.append(time.perf_counter() - start)
        errors.append(farthest_apart(work / "out/parts/housing/scan/as-built.step", built))
    yield Figure("scan to solid: farthest from the true part, um", 1000 * max(errors), at_most=10)
    yield Figure("scan to solid: s for a whole run of one scan of 1.2 M triangles", median(seconds[:5]), at_most=1.2)


def edit_times(work: Path) -> Iterator[Figure]:
    """Blocks with rows of counterbored holes, and every face moved."""
    for holes, limit in ((5, 0.05), (165, 2)):
        part = draw_check.build(work / "block.step", f"""box s {min(holes, 15) * 12} {(holes + 14) // 15 * 12} 15
            for {{set k 0}} {{$k < {holes}}} {{incr k}} {{
                pcylinder hole 2 15; pcylinder head 4 5; bfuse tool hole head; unifysamedom tool tool
                ttranslate tool [expr $k % 15 * 12 + 6] [expr $k / 15 * 12 + 6] 0; bcut s s tool }}""")
        faces = twinfleet("faces", part)["faces"]
        perturb(faces, 1, work / "block.csv")
        runs = [edit(part, "--features", work / "block.csv", "-o", work / "new.step", "--threads", 1) for _ in range(5)]
        for key, most in (("edit", limit), ("read", None), ("check", None)):
            yield Figure(f"{len(faces)} faces: s to {key}", median(run["seconds"][key] for run in runs), at_most=most)
