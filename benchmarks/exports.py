"""Other people's designs, as real scanners and their software export them."""
import multiprocessing
import pickle
import shutil
from collections import Counter, defaultdict
from collections.abc import Iterator
from pathlib import Path

import numpy as np

import mock_parts
import mock_scan
import score_scan
from harness import Figure, twinfleet
from plant_scans import judge_fleet
from scanner_exports import KINDS, lines_of, write_export

MIXTURES = [*KINDS, "rounded+lines", "partial+lines", "smoothed+thinned", "filled+smoothed", "porous+thinned",
            "watertight+thinned", "rounded+partial"]
NOISE = 0.005
PLAN = f'[scanner]\nuncertainty = {NOISE}\n[[characteristic]]\nname = "1"\ntype = "profile"\nfaces = "all"\ntolerance = 0.1\n'


def write_exports(step: Path, folder: Path, first_seed: int) -> None:
    """Every other one is of a perfect part."""
    mesh = mock_scan.mesh_step(str(step), 300_000)
    (folder / "nominal.pickle").write_bytes(pickle.dumps(mesh))
    for seed, mixture in enumerate(MIXTURES, first_seed):
        stem = folder / f"{mixture}_{seed}_{'made' if seed % 2 else 'perfect'}"
        write_export(mesh, stem, mixture.split("+"), seed, NOISE, 0.2 * (seed % 2))


def judge_exports(step: Path, folder: Path, outcomes: dict[str, Counter[str]]) -> None:
    (folder / "plan.toml").write_text(PLAN)
    out = folder / "out"
    judge_fleet(step, pickle.loads((folder / "nominal.pickle").read_bytes()), folder, out, "--plan", folder / "plan.toml",
                limit=3 * NOISE, outcomes_of=lambda part: outcomes[part.split("_")[0]])
    for row in score_scan.rows(out / "tolerances.csv"):
        if row["part"].endswith("perfect"):
            outcomes[row["part"].split("_")[0]][f"perfect {row['verdict']}"] += 1
            if row["verdict"] == "fail":
                print(f"  {step.stem}, seed {row['part']}: false fail of {row['actual']} on face {row['faces']}", flush=True)


def share_within(outcomes: Counter[str]) -> float:
    return outcomes["within"] / max(outcomes["within"] + outcomes["off"] + outcomes["declined"], 1)


def figures_of(outcomes: dict[str, Counter[str]]) -> Iterator[Figure]:
    for mixture, own in outcomes.items():
        yield Figure(f"exports: {mixture}, share of well-seen faces within 15 um", share_within(own), at_least=0.95)
    whole: Counter[str] = sum(outcomes.values(), Counter())
    yield Figure("exports", whole["scans"])
    yield from (Figure(f"exports: {key}", count) for key, count in sorted(whole.items()) if " " in key)
    yield Figure("exports: well-seen faces", whole["within"] + whole["off"] + whole["declined"])
    yield Figure("exports: share of those within 15 um", share_within(whole), at_least=0.95)
    yield Figure("exports: those measured and farther off", whole["off"])
    yield Figure("exports: ok in a wrong pose", whole["pose wrong"], at_most=0)
    yield Figure("exports: perfect parts that fail a profile of 0.1 mm all over", whole["perfect fail"], at_most=0)


def corpus_exports(corpus: Path, work: Path, first_seed: int) -> Iterator[Figure]:
    outcomes: dict[str, Counter[str]] = defaultdict(Counter)
    for k, step in enumerate(sorted((corpus / "parts").glob("*.step"))):
        folder = work / "scans"
        folder.mkdir()
        maker = multiprocessing.get_context("spawn").Process(
            target=write_exports, args=(step, folder, first_seed + len(MIXTURES) * k)
        )
        maker.start()
        maker.join(480)
        maker.kill()
        if maker.exitcode == 0:
            judge_exports(step, folder, outcomes)
        else:
            print(f"  {step.stem}: left out, since Gmsh cannot mesh it in time", flush=True)
        shutil.rmtree(folder)
    yield from figures_of(outcomes)


def line_cost(work: Path) -> Iterator[Figure]:
    """Beside an even cloud of the same part, with about as many points."""
    step, rng = work / "housing.step", np.random.default_rng(1)
    mock_parts.housing(step)
    mesh = mock_scan.mesh_step(str(step), 800_000)
    area = np.linalg.norm(mock_scan.area_normals(mesh.points, mesh.triangles), axis=1).sum() / 2
    clouds = {"even": mesh.points}
    for pitch in (0.8, 2, 3):
        clouds[f"{pitch:g}"] = lines_of(
            mesh.points, mesh.triangles, np.array([0.55, 0.6, 0.58]), pitch, area / pitch / len(mesh.points)
        )
    twinfleet("train", step, "-o", work / "model.h5")
    costs = {}
    for name, points in clouds.items():
        np.savetxt(work / "scan.xyz", points + rng.normal(0, 0.01, points.shape), "%.4f")
        costs[name] = min(twinfleet("inspect", step, work / "scan.xyz", "--model", work / "model.h5", "--no-solid", "-o",
                                    work / f"{name}-{turn}")["seconds"] for turn in range(3)) / len(points)
    for name in list(clouds)[1:]:
        yield Figure(
            f"lines {name} mm apart: seconds for each point, over an even cloud's", costs[name] / costs["even"], at_most=2
        )
