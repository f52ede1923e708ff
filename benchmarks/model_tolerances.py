"""The semantic tolerances of AP242 files, read from their text with regular expressions, against `twinfleet plan`."""
import csv
import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path

import mock_scan
from harness import Figure, twinfleet
from step_tolerances import ZONES, Entry, StepFile, nist_models, references


def true_value(entry: Entry, row: dict[str, str], faces: dict[int, Entry]) -> float:
    """Of a part that is its model. A drawing's nominal may be rounded, so a size is the model's own where its faces tell."""
    if entry["type"] in ZONES.values():
        # The zone of an unequal profile lies about another surface than the model's.
        return float(abs(sum(entry["tolerance"]))) if isinstance(entry["tolerance"], list) else 0
    own = [] if "edges" in entry else [faces[int(number)] for number in re.findall(r"\d+", row["faces"])]
    if own and entry["type"] in ("diameter", "radius"):
        return float(own[0]["radius2" if own[0]["type"] == "torus" else "radius"] * (2 if entry["type"] == "diameter" else 1))
    if entry["type"] in ("width", "distance") and len(own) > 1 and all(face["type"] == "plane" for face in own):
        return float(max(abs(sum((face[k] - own[0][k]) * own[0]["n" + k] for k in "xyz")) for face in own))
    return float(row["nominal"])


def perfect_scans(corpus: Path, work: Path, triangles: int = 1_500_000) -> Iterator[Figure]:
    """Each model is scanned as it is, with 3 µm of noise, and judged by its own tolerances.

    A scan that is too coarse for a toleranced face is taken again, three times as dense.
    """
    tolerances = measured = missed = failed = 0
    for model in nist_models(corpus):
        plan, scan, out = work / f"{model.stem}-perfect.toml", work / "perfect.ply", work / f"{model.stem}-perfect"
        twinfleet("plan", model, "-o", plan)
        entries = {entry["name"]: entry for entry in tomllib.loads(plan.read_text())["characteristic"]}
        faces = {face["face"]: face for face in twinfleet("faces", model)["faces"]}
        for count in (triangles, 3 * triangles):
            mock_scan.write_scan(mock_scan.mesh_step(str(model), count), str(scan), noise=0.003, deviation=0)
            twinfleet("inspect", model, scan, "-o", out, "--plan", plan, "--scanner-uncertainty", 0.002, "--no-solid")
            if "too-few-points" not in (out / "tolerances.csv").read_text(encoding="utf-8"):
                break

        for file in work.glob("perfect.ply*"):
            file.unlink()
        has_values: dict[int, list[bool]] = defaultdict(list)
        with open(out / "tolerances.csv", newline="", encoding="utf-8-sig") as table:
            for row in csv.DictReader(table):
                entry = entries[row["name"]]
                has_values[references(entry["location"])[0]].append(row["verdict"] != "not-measured")
                if row["verdict"] == "not-measured":
                    continue
                truth = true_value(entry, row, faces)
                missed += not abs(float(row["actual"] or "nan") - truth) <= 2 * float(row["uncertainty"] or "nan") + 1e-6
                outside = truth < float(row["lower"] or "-inf") - 1e-6 or truth > float(row["upper"] or "inf") + 1e-6
                failed += row["verdict"] == "fail" and not outside
        stated = StepFile(model).tolerances()
        tolerances += len(stated)
        measured += sum(all(has_values.get(number, [False])) for number in stated)
    yield Figure("perfect scans of NIST's models: tolerances measured, %", 100 * measured / tolerances, at_least=98)
    yield Figure("  intervals that do not reach the truth", missed, at_most=0)
    yield Figure("  fails, where the model is within its limits", failed, at_most=0)
