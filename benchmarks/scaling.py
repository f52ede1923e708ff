"""Each job beside its peer, at the usual size and at ten times it: time, peak memory and accuracy."""
import itertools
import json
import shutil
import sys
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import peer_simplify
import peer_study
import score_scan
import speed
import structure_truths
import structures
from harness import Figure, Watched, watch, watch_twinfleet
from mock_machines import write_parts
from mock_models import read_ply, write_ring
from products import case_study, made_bases, measure_case_study, toml_tables, write_table

HERE = Path(__file__).resolve().parent


def costs(contestant: str, size: str, run: Watched, seconds: float | None = None) -> Iterator[Figure]:
    yield Figure("seconds", run.seconds if seconds is None else seconds, contestant=contestant, size=size)
    yield Figure("peak MiB", run.peak_mib, contestant=contestant, size=size)


def watch_python(code: str, *arguments: object) -> Watched:
    """In a process that holds nothing else."""
    return watch([sys.executable, "-B", "-c", f"import sys; sys.path.insert(0, {str(HERE)!r}); {code}", *arguments])


def inspect(work: Path) -> Iterator[Figure]:
    """One scan. Our time is the whole command's; the peer's leaves out its start-up and training."""
    speed.prepare(work)
    for triangles in (1_200_000, 12_000_000):
        scan, = speed.make_fleet(work, str(triangles), triangles, 1)
        size, cad = f"{triangles / 1e6:g} M triangles", work / "housing.step"
        ours = watch_twinfleet("inspect", cad, scan, "-o", work / "twinfleet", "--model", work / "model.h5", "--no-solid")
        yield from costs("twinfleet", size, ours)
        peer = watch([sys.executable, "-B", HERE / "peer_inspect.py", cad, work / "Python", scan])
        yield from costs("Python", size, peer, float(peer.output.split("per_scan_s=")[1]))
        for name, limit in (("twinfleet", 5), ("Python", None)):
            shutil.rmtree(work / name / "parts", ignore_errors=True)  # Labels are not scored here.
            yield Figure("worst face, µm", 1000 * score_scan.score(work / name, scan)["worst_face_mm"], at_most=limit,
                         contestant=name, size=size)
            shutil.rmtree(work / name)


def assemble(work: Path) -> Iterator[Figure]:
    """With solids. There is no peer; Gmsh measures ten of the twins again."""
    product = case_study(work, 'features = "cmm.csv"')
    for count in (20, 200):
        write_table(work / "cmm.csv", made_bases(count, seed=1))
        size, out = f"{count} serials", work / str(count)
        yield from costs("twinfleet", size, watch_twinfleet("assemble", product, "-o", out))
        found = {(row["serial"], row["kc"]): float(row["after"]) for row in score_scan.rows(out / "kcs.csv")}
        gaps = [abs(found[twin.parent.name, kc] - value) for twin in sorted(out.glob("twins/*/twin.step"))[::count // 10]
                for kc, value in measure_case_study(twin).items() if kc.startswith("KC")]
        yield Figure("worst KC against its solids, nm", 1e6 * max(gaps), at_most=1000, contestant="twinfleet", size=size)


def study(work: Path) -> Iterator[Figure]:
    """Our time is the whole command's; the peer's leaves out its start-up."""
    product = case_study(work, "", toml_tables(variation=peer_study.VARIATIONS))
    for samples in (1_000_000, 10_000_000):
        size, out = f"{samples / 1e6:g} M samples", work / str(samples)
        yield from costs("twinfleet", size, watch_twinfleet("study", product, "-o", out, "--samples", samples))
        peer = watch_python(f"import peer_study; seconds, means = peer_study.on_all_cores({samples}); print(seconds, *means)")
        seconds, *means = map(float, peer.output.split())
        yield from costs("NumPy", size, peer, seconds)
        rows = {(row["scenario"], row["kc"]): row for row in score_scan.rows(out / "study.csv")}
        gaps = [abs(float(rows[key]["mean"]) - mean) / (float(rows[key]["sigma"]) * np.sqrt(2 / samples))
                for key, mean in zip(itertools.product(("before", "after"), ("KC1", "KC2", "KC3")), means)]
        yield Figure("worst mean against NumPy's, standard errors", max(gaps), at_most=4, contestant="twinfleet", size=size)


def structure(work: Path) -> Iterator[Figure]:
    """Noisy parts of 10,000 triangles, and whole commands. CGAL, on one core, only finds the pairs that meet."""
    for count in (100, 1000):
        size, folder = f"{count} parts", work / str(count)
        files = write_parts(folder, dict(itertools.islice(structures.lattice("scans"), count)))
        yield from costs("twinfleet", size, watch_twinfleet("structure", folder, "-o", work / f"out-{count}"))
        peer = watch([structure_truths.PEER, "meet", *files])
        yield from costs("CGAL", size, peer)
        met = {tuple(sorted(files[int(k)].stem for k in line.split())) for line in peer.output.splitlines()[:-1]}
        yield Figure("CGAL's contacts that are found, %", 100 * len(met & structures.our_pairs(work / f"out-{count}")) / len(met),
                     at_least=100, contestant="twinfleet", size=size)


def simplify(work: Path) -> Iterator[Figure]:
    """A ring, to a fifth. Both times are for simplifying alone; meshoptimizer has one thread."""
    for triangles in (1_200_000, 12_000_000):
        size, ring = f"{triangles / 1e6:g} M triangles", write_ring(work / "ring.ply", triangles)
        ours = watch_twinfleet("simplify", ring, "-o", work / "twinfleet.ply", "--triangles", triangles // 5, "--memory", "16G")
        yield from costs("twinfleet", size, ours, json.loads(ours.output)["seconds"]["simplify"])
        peer = watch_python(f"import peer_simplify; print(peer_simplify.simplify_ply(*sys.argv[1:], {triangles // 5}))",
                            ring, work / "meshoptimizer.ply")
        yield from costs("meshoptimizer", size, peer, float(peer.output))
        for name in ("twinfleet", "meshoptimizer"):
            gap = peer_simplify.distance(peer_simplify.Mesh(*read_ply(ring)), peer_simplify.read(work / f"{name}.ply"))
            yield Figure("RMS distance, µm", 1000 * gap["rms"], contestant=name, size=size)
