"""Perturbs the faces of a solid through `twinfleet edit`, and checks the result with other readers."""
import csv
import json
import subprocess
from pathlib import Path
from statistics import median
from typing import Any

import gmsh
import numpy as np

import draw_check
from harness import TWINFLEET, twinfleet

COLUMNS = "face x y z nx ny nz radius radius2 angle".split()


def write_features(rows: list[dict[str, Any]], table: Path | str) -> None:
    with open(table, "w", newline="") as file:
        writer = csv.DictWriter(file, COLUMNS, extrasaction="ignore")
        writer.writeheader()
        writer.writerows(rows)


def perturb(faces: list[dict[str, Any]], seed: int, table: Path | str) -> None:
    """Moves each primitive face on its own by 0.05 mm and 1 mrad, or less on a small face.

    The limit is a tenth of its width or radius, and a quarter of its `shortest_edge` if it has that key.
    """
    rng = np.random.default_rng(seed)
    rows = []
    for face in faces:
        if face["type"] == "freeform":
            continue
        size = "radius2" if face["type"] == "torus" else "radius"
        step = min(0.05, 0.1 * face["width"], 0.1 * (face[size] or np.inf), 0.25 * face.get("shortest_edge", np.inf))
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
            # At a seam, Gmsh may find the far side. Any point of the surface bounds the distance, so it has two more tries.
            feet = np.array([gmsh.model.getValue(2, tag, gmsh.model.getParametrization(2, tag, points + nudge))
                             for nudge in (0, 2e-4, -2e-4)])
            worst = max(worst, float(np.linalg.norm((feet - points).reshape(3, -1, 3), axis=2).min(axis=0).max()))
        nodes = own
    gmsh.finalize()
    return worst


def with_shortest_edges(part: Path, faces: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Faces are matched by area, since another reader may number them otherwise."""
    printed = draw_check.draw("""testreadstep $env(STEP_FILE) s
        foreach f [explode s f] {
            set lengths {}
            foreach e [explode $f e] { if {![catch {mkcurve c $e}]} { lappend lengths [lindex [lprops $e] 2] } }
            puts "FACE [lindex [sprops $f 1e-6 -full] 2] [lindex [lsort -real $lengths] 0]" }""", part)
    areas, lengths = np.array([line.split()[1:] for line in printed.splitlines() if line.startswith("FACE ")], dtype=float).T
    return [{**face, "shortest_edge": lengths[np.argmin(np.abs(areas - face["area"]))]} for face in faces]


def perturbed_edit(part: Path, faces: list[dict[str, Any]], seed: int, work: Path) -> dict[str, Any]:
    """The JSON of one edit, and the file as another reader finds it."""
    table, step = (work / f"{part.stem}-{seed}.{suffix}" for suffix in ("csv", "step"))
    perturb(faces, seed, table)
    result = edit(part, "--features", table, "-o", step, "--threads", 1)
    if "error" not in result:
        result["checked"] = draw_check.check(step, volume=False)
        result["names"] = [face["name"] for face in twinfleet("faces", step)["faces"]]
        step.unlink()
    return result


def edits_of(part: Path, seeds: range, work: Path) -> list[list[dict[str, Any]]]:
    """With and without regard for short edges. Prints the part's row of the table in docs/benchmarks.md."""
    faces, designed = twinfleet("faces", part)["faces"], draw_check.check(part, volume=False)
    kinds = [[perturbed_edit(part, sized, seed, work) for seed in seeds] for sized in (with_shortest_edges(part, faces), faces)]
    built = [result for result in sum(kinds, []) if "error" not in result]
    for result in built:
        checked = result["checked"]
        result["sound"] = (checked.valid and checked.closed and checked.solids == designed.solids
                           and result["names"] == [face["name"] for face in faces])
        result["sharp"] = checked.tolerance <= max(1e-3, 1.01 * designed.tolerance)
    cells = [part.stem, len(faces), *(sum("error" not in result for result in kind) for kind in kinds),
             f"{1e3 * designed.tolerance:.2f}"]
    if built:
        cells += [f"{1e3 * max(result['checked'].tolerance for result in built):.2f}"]
        cells += [f"{median(result['seconds'][key] for result in built):.2f}" for key in ("edit", "check")]
    print("  |", " | ".join(map(str, cells)), "|", flush=True)
    return kinds
