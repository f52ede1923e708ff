"""Direct modelling: real designs with every primitive face perturbed, scans to solids, and the time of an edit."""
import csv
import json
import subprocess
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import median
from typing import Any

import gmsh
import numpy as np

import draw_check
import mock_parts
import mock_scan
from harness import TWINFLEET, Figure, twinfleet

COLUMNS = "face x y z nx ny nz radius radius2 angle".split()


def write_features(rows: list[dict[str, Any]], table: Path | str) -> None:
    with open(table, "w", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)


def perturb(faces: list[dict[str, Any]], seed: int, table: Path | str) -> None:
    """Moves each primitive face on its own by 0.05 mm and 1 mrad, or by a tenth of its width or radius if less."""
    rng = np.random.default_rng(seed)
    rows = []
    for face in faces:
        if face["type"] == "freeform":
            continue
        size = "radius2" if face["type"] == "torus" else "radius"
        step = min(0.05, 0.1 * face["width"], 0.1 * (face[size] or np.inf))
        axis = np.array([face["n" + key] or 0 for key in "xyz"], dtype=float)
        across = np.cross(axis, rng.normal(size=3)) if axis.any() else rng.normal(size=3)
        shift = rng.choice([-1, 1]) * axis if face["type"] == "plane" else 0.5 * across / np.linalg.norm(across)
        row = {"face": face["face"], **{key: face[key] + step * shift[k] for k, key in enumerate("xyz")}}
        if axis.any():
            tilt = np.cross(axis, rng.normal(size=3))
            row.update(zip(("nx", "ny", "nz"), axis + step / 50 * tilt / np.linalg.norm(tilt)))
        if face["type"] != "plane":
            row[size] = face[size] + 0.5 * step * rng.choice([-1, 1])
        if face["type"] == "cone":
            row["angle"] = face["angle"] + np.degrees(step / 50) * rng.choice([-1, 1])
        rows.append(row)
    write_features(rows, table)


def edit(*arguments: object) -> dict[str, Any]:
    """The command's JSON, which has the key `error` after a refusal."""
    command = [str(word) for word in (TWINFLEET, "edit", *arguments, "--json", "--quiet")]
    return json.loads(subprocess.run(command, capture_output=True, text=True, timeout=600).stdout)


def surface_nodes(step: Path | str) -> list[np.ndarray]:
    """Points all over each face, its edges included. Leaves the file open in Gmsh."""
    gmsh.clear()
    gmsh.model.occ.importShapes(str(step))
    gmsh.model.occ.synchronize()
    gmsh.option.setNumber("Mesh.MeshSizeMax", 3)
    gmsh.model.mesh.generate(2)
    return [gmsh.model.mesh.getNodes(2, tag, includeBoundary=True)[1] for _, tag in gmsh.model.getEntities(2)]


def farthest_apart(first: Path | str, second: Path | str) -> float:
    """The greatest distance of any face of one solid from the surface of the same face of the other."""
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    worst, nodes = 0.0, surface_nodes(first)
    for step in (second, first):
        own = surface_nodes(step)
        for (_, tag), points in zip(gmsh.model.getEntities(2), nodes, strict=True):
            feet = gmsh.model.getValue(2, tag, gmsh.model.getParametrization(2, tag, points))
            worst = max(worst, float(np.linalg.norm((feet - points).reshape(-1, 3), axis=1).max()))
        nodes = own
    gmsh.finalize()
    return worst


def perturbed_edit(part: Path, faces: list[dict[str, Any]], seed: int, work: Path) -> dict[str, Any]:
    """The JSON of one edit. `sound` is what another reader finds, and `sharp` whether the edges are tight enough."""
    table, step = (work / f"{part.stem}-{seed}.{suffix}" for suffix in ("csv", "step"))
    perturb(faces, seed, table)
    result = edit(part, "--features", table, "-o", step, "--threads", 1)
    if "error" not in result:
        designed, built = draw_check.check(part), draw_check.check(step)
        names = [face["name"] for face in twinfleet("faces", step)["faces"]]
        result["sound"] = built.valid and built.closed and built.solids == designed.solids and names == [
            face["name"] for face in faces]
        result["sharp"] = built.tolerance <= max(1e-3, 1.01 * designed.tolerance)
        step.unlink()
    return result


def corpus_edits(corpus: Path, work: Path, seeds: range) -> Iterator[Figure]:
    def edits_of(part: Path) -> list[dict[str, Any]]:
        faces = twinfleet("faces", part)["faces"]
        results = [perturbed_edit(part, faces, seed, work) for seed in seeds]
        built = [result for result in results if "error" not in result]
        cells = [part.stem, len(faces), f"{len(built)} of {len(results)}"]
        if built:
            cells += [f"{1e3 * max(result[key] for result in built):.2g}" for key in ("nominal_tolerance", "tolerance")]
            cells += [f"{median(result['seconds'][key] for result in built):.2f}" for key in ("edit", "check")]
        causes = sorted({result["error"]["cause"].split(" would ")[-1] for result in results if "error" in result})
        print("  |", " | ".join(map(str, [*cells, "; ".join(causes)])), "|", flush=True)
        return results

    with ThreadPoolExecutor(2) as pool:
        results = sum(pool.map(edits_of, sorted((corpus / "parts").glob("*.step"))), [])
    built = [result for result in results if "error" not in result]
    yield Figure("corpus: edits", len(results))
    yield Figure("corpus: share rebuilt", len(built) / len(results), at_least=0.9)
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
