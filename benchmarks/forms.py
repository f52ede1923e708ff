"""Form surfaces: how closely they give back a known waviness, what they cost, and how often their solids are made."""
import csv
from collections.abc import Iterable, Iterator
from pathlib import Path

import numpy as np

import mock_parts
import mock_scan
from harness import Figure, twinfleet
from wavy_scans import errors_by_face, rms, waviness, wavy_scan

UNMESHED = ("cylinder_pin",)  # Gmsh aborts on it.


def table_rows(path: Path) -> list[dict[str, str]]:
    with open(path, newline="", encoding="utf-8-sig") as file:
        return list(csv.DictReader(file))


def recovery(work: Path, seeds: Iterable[int]) -> Iterator[Figure]:
    mock_parts.manifold(work / "part.step")
    mesh = mock_scan.mesh_step(str(work / "part.step"), 300_000)
    for amplitude, length in ((0, 40), (0.01, 40), (0.02, 80), (0.02, 40), (0.02, 20)):
        exact = {str(seed): wavy_scan(mesh, work / f"{seed}.ply", waviness(mesh.points, amplitude, length, seed), 0.005, seed)
                 for seed in seeds}
        twinfleet("inspect", work / "part.step", *(work / f"{name}.ply" for name in exact), "--form", "--no-solid", "-o",
                  work / "out")
        errors = [own for part in table_rows(work / "out/parts.csv")
                  for own in errors_by_face(mesh, exact[part["part"]], work / "out", part).values()]
        yield Figure(f"waves of {amplitude} mm, {length} mm long: RMS error, um", 1e3 * rms(np.concatenate(errors)), at_most=1.5)
        yield Figure(f"  on the worst of {len(errors)} faces", 1e3 * max(map(rms, errors)), at_most=1.5)


def cost(work: Path) -> Iterator[Figure]:
    mock_parts.manifold(work / "part.step")
    twinfleet("train", work / "part.step", "-o", work / "model.h5")
    for triangles, length in ((100_000, 40), (300_000, 40), (300_000, 15), (1_200_000, 40)):
        mesh, folder = mock_scan.mesh_step(str(work / "part.step"), triangles), work / f"{triangles}-{length}"
        folder.mkdir()
        for seed in range(12):
            wavy_scan(mesh, folder / f"{seed}.ply", waviness(mesh.points, 0.02, length, seed), 0.005, seed)
        inspect = ("inspect", work / "part.step", folder, "--model", work / "model.h5", "--no-solid")
        seconds = np.array([[twinfleet(*inspect, *form, "-o", f"{folder}-{turn}-{len(form)}")["seconds"]
                             for form in ((), ("--form",))] for turn in range(3)]).min(axis=0)
        yield Figure(f"{triangles} triangles, waves {length} mm long: with --form, over without", seconds[1] / seconds[0],
                     at_most=3)


def corpus_solids(corpus: Path, work: Path, seed: int) -> Iterator[Figure]:
    """Of the real parts of up to 130 faces whose ideal solid is made."""
    made: dict[str, list[bool]] = {name: [] for name in ("form.step", "form.igs", "form.sat")}
    shifts, seconds, whole = [], [], []
    for cad in sorted((corpus / "parts").glob("*.step")):
        if cad.read_text(encoding="latin-1").count("ADVANCED_FACE") > 130 or cad.stem in UNMESHED:
            continue
        mesh, out = mock_scan.mesh_step(str(cad), 200_000), work / cad.stem
        wavy_scan(mesh, work / "scan.ply", waviness(mesh.points, 0.02, np.ptp(mesh.points, axis=0).max() / 2, seed), 0.005, seed)
        seconds.append(twinfleet("inspect", cad, work / "scan.ply", "--form", "-o", out)["seconds"])
        if not any(out.glob("parts/*/*/as-built.step")):
            continue
        for name, outcomes in made.items():
            outcomes.append(any(out.glob(f"parts/*/*/{name}")))
        whole.append("lacks the forms" not in table_rows(out / "parts.csv")[0]["message"])
        shifts += [float(row["solid_shift"]) for row in table_rows(out / "forms.csv") if row["solid_shift"]]
    for name, outcomes in made.items():
        yield Figure(f"{name} is made for {sum(outcomes)} of {len(outcomes)} parts, %", 100 * float(np.mean(outcomes)),
                     at_least=100)
    yield Figure("parts whose solid has every form, %", 100 * float(np.mean(whole)), at_least=100)
    yield Figure("faces within 1 um of their form, %", 100 * float(np.mean(np.array(shifts) <= 1e-3)), at_least=100)
    yield Figure("median seconds for a part, with training", float(np.median(seconds)))
