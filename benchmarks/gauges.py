"""Verdicts against virtual hard gauges, under ISO and ASME.

If TWINFLEET_GAUGES names a folder, the scans, plans, truths and outputs stay there, with features.csv: a row for each
judged feature. A later run with the same seed then only repeats twinfleet.
"""
import csv
import hashlib
import json
import os
import shutil
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

import gauge_drawings
import gauge_parts
import mock_parts
import mock_scan
from gauge_drawings import ALLOWANCE, SIZES, Drawing, plan_text, true_range
from gauge_forms import Form, Scanner, displace_pattern, plane_form, round_form
from gauge_parts import Design
from gauge_truths import MadePart
from harness import ROOT, Figure, twinfleet

PARTS = ((gauge_parts.block, gauge_drawings.block), (gauge_parts.cover, gauge_drawings.cover),
         (gauge_parts.shaft, gauge_drawings.shaft))
STANDARDS = ("iso", "asme")
SCANS = 16
RIPPLES = (0.001, 0.002, 0.003)
VERDICTS = ("pass", "undecided", "not-measured", "fail")


@dataclass
class Truth:
    design: str
    standard: str
    part: str
    name: str
    kind: str
    faces: str
    datums: str
    forms: str
    noise: float
    ripple: float
    lower: float
    upper: float
    true_least: float
    true_greatest: float


@dataclass
class Reading:
    """`truth` and `actual` are less any bonus. `excess` is how far the truth is outside its limits."""
    truth: float
    actual: float
    least: float
    greatest: float
    bonus: float
    uncertainty: float
    excess: float
    verdict: str
    note: str


def random_forms(design: Design, drawing: Drawing, spacing: float, rng: np.random.Generator) -> dict[str, Form]:
    forms = {name: round_form(face, rng, spacing, name in drawing.seated, name not in drawing.undisplaced) if face.radius
             else plane_form(face, rng, spacing, name in drawing.seated) for name, face in design.faces.items()}
    if drawing.pattern:
        displace_pattern([forms[name] for name in drawing.pattern], rng)
    return forms


def make_fleet(folder: Path, design: Design, drawing: Drawing, scanner: Scanner, ripple: float, seed: list[int]) -> list[Truth]:
    """Writes scans/ and plan.toml into a folder that is named for the standard."""
    (folder / "scans").mkdir(parents=True)
    standard, ranges, described, noises = folder.name, [], [], []
    for k in range(SCANS):
        rng = np.random.default_rng([*seed, k])
        forms = random_forms(design, drawing, scanner.spacing, rng)
        noises.append(round(rng.uniform(0.002, 0.01), 4))
        scanner.scan(folder / f"scans/{k}.ply", forms, noises[k], ripple, rng)
        part = MadePart(forms, standard)
        ranges.append([true_range(item, drawing, part) for item in drawing.items])
        described.append(forms)
    truths, tolerances = [], []
    for n, (item, values) in enumerate(zip(drawing.items, np.array(ranges).transpose(1, 0, 2))):
        if item.type in SIZES:
            tolerances.append(ALLOWANCE)
            lower, upper = (part.design_size(item.features[0])[0] + side * ALLOWANCE for side in (-1, 1))
        else:
            # The median has parts on each side of it, and the middle two near it.
            lower, upper = -np.inf, item.tolerance or round(max(float(np.nanmedian(values)), 0.01), 3)
            tolerances.append(upper)
        letters = [letter for word in item.datums.split() for letter in word.removesuffix("(M)").split("-")]
        names = dict.fromkeys(sum((drawing.datums[letter] for letter in letters), item.names))
        truths += [Truth(design.name, standard, str(k), str(n), item.kind(standard), item.faces, item.datums,
                         "; ".join(f"{name}: {described[k][name]}" for name in names), noises[k], ripple, lower, upper,
                         *values[k]) for k in range(SCANS) if np.isfinite(values[k]).all()]
    (folder / "plan.toml").write_text(plan_text(drawing, standard, ripple, scanner.numbers, tolerances))
    return truths


def prepare(work: Path, index: int, seed: int) -> tuple[Path, list[Truth]]:
    """One design's inputs, made again only if the code that makes them has changed."""
    design, draw = PARTS[index][0](), PARTS[index][1]
    folder = work / design.name
    code = [Path(__file__), *sorted(ROOT.glob("testkit/gauge*.py"))]
    stamp = hashlib.sha256(b"".join(path.read_bytes() for path in code)).hexdigest()
    kept = folder / f"truths-{stamp[:12]}.json"
    if not kept.exists():
        shutil.rmtree(folder, ignore_errors=True)
        folder.mkdir(parents=True)
        mock_parts.write(folder / "part.step", design.build)
        scanner = Scanner(mock_scan.mesh_step(str(folder / "part.step"), design.triangles), design.faces)
        truths = [truth for k, standard in enumerate(STANDARDS) for truth in make_fleet(
            folder / standard, design, draw(standard), scanner, RIPPLES[(seed + index + k) % len(RIPPLES)], [seed, index, k])]
        kept.write_text(json.dumps([asdict(truth) for truth in truths]))
    if not (folder / "model.h5").exists():
        twinfleet("train", folder / "part.step", "-o", folder / "model.h5")
    return folder, [Truth(**truth) for truth in json.loads(kept.read_text())]


def inspect(folder: Path, standard: str) -> dict[tuple[str, str], list[dict[str, str]]]:
    """The rows of each part and item."""
    out = folder / standard / "out"
    shutil.rmtree(out, ignore_errors=True)
    twinfleet("inspect", folder / "part.step", folder / standard / "scans", "--plan", folder / standard / "plan.toml",
              "--model", folder / "model.h5", "--no-solid", "-o", out)
    rows = defaultdict(list)
    with open(out / "tolerances.csv", newline="", encoding="utf-8-sig") as file:
        for row in csv.DictReader(file):
            rows[row["part"], row["name"].split(".")[0]].append(row)
    return rows


def read(truth: Truth, rows: list[dict[str, str]]) -> Reading:
    def number(row: dict[str, str], key: str) -> float:
        return float(row.get(key) or "nan")

    rows = rows or [{"verdict": "not-measured", "note": "no row"}]
    row = max(rows, key=lambda row: number(row, "actual") - number(row, "upper"))
    actual, least, greatest, bonus = (number(row, key) for key in ("actual", "least", "greatest", "bonus"))
    under, over = truth.lower - truth.true_least, truth.true_greatest - truth.upper
    # Both ends of a size may have about the same room, so it is held against the end that it reports.
    is_least = abs(actual - least) < abs(actual - greatest) if least < greatest else under > over
    verdict = max((row["verdict"] for row in rows), key=VERDICTS.index)
    return Reading(truth.true_least if is_least else truth.true_greatest, actual - float(np.nan_to_num(bonus)),
                   least, greatest, bonus, number(row, "uncertainty"), max(under, over), verdict, row["note"])


def write_features(path: Path, judged: list[tuple[Truth, Reading]]) -> None:
    rows = [{key: round(value, 5) if isinstance(value, float) else value
             for key, value in (asdict(truth) | asdict(reading)).items()} for truth, reading in judged]
    with open(path, "w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, sorted(rows[0], key=lambda key: key == "forms"))
        writer.writeheader()
        writer.writerows(rows)


def figures(judged: list[tuple[Truth, Reading]]) -> Iterator[Figure]:
    kinds, standards = (np.array([getattr(truth, key) for truth, _ in judged]) for key in ("kind", "standard"))
    truth, actual, uncertainty, excess, verdict = (np.array([getattr(reading, key) for _, reading in judged])
                                                   for key in ("truth", "actual", "uncertainty", "excess", "verdict"))
    held, passed, failed = np.abs(actual - truth) <= 2 * uncertainty, verdict == "pass", verdict == "fail"
    # A feature with no uncertainty counts as clear of its limit, so that silence buys nothing.
    clear = ~(np.abs(excess) <= 4 * uncertainty)
    yield Figure("features judged", len(judged), at_least=1000)
    yield Figure("  out of tolerance, %", 100 * float(np.mean(excess > 0)))
    yield Figure("  within four uncertainties of a limit, %", 100 * np.mean(~clear))
    yield Figure("  not measured", np.sum(verdict == "not-measured"), at_most=0)
    yield Figure("passed, and out by more than the interval", np.sum(passed & (excess > 2 * uncertainty)), at_most=0)
    yield Figure("failed, and in by more than the interval", np.sum(failed & (-excess > 2 * uncertainty)), at_most=0)
    yield Figure("passed, and out by any amount", np.sum(passed & (excess > 0)))
    yield Figure("failed, and in by any amount", np.sum(failed & (excess < 0)))
    yield Figure("undecided, of those over four uncertainties from a limit, %", 100 * np.mean(~(passed | failed)[clear]),
                 at_most=10)
    yield Figure("undecided, of all, %", 100 * np.mean(verdict == "undecided"))
    yield Figure("median uncertainty, µm", 1000 * float(np.nanmedian(uncertainty)))
    yield Figure("intervals that hold the truth, %", 100 * held.mean(), 90, 99)
    for standard in STANDARDS:
        yield Figure(f"  {standard.upper()}", 100 * held[standards == standard].mean(), 90, 99)
    # A kind has too few features for a target of its own.
    for kind in sorted(set(kinds)):
        yield Figure(f"  {kind}", 100 * held[kinds == kind].mean())


def against_gauges(work: Path, seed: int) -> Iterator[Figure]:
    work = Path(os.environ.get("TWINFLEET_GAUGES") or work) / f"seed-{seed}"
    judged = []
    for index in range(len(PARTS)):
        folder, truths = prepare(work, index, seed)
        rows = {standard: inspect(folder, standard) for standard in STANDARDS}
        judged += [(truth, read(truth, rows[truth.standard][truth.part, truth.name])) for truth in truths]
    write_features(work / "features.csv", judged)
    yield from figures(judged)
