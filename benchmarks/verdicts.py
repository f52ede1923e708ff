"""Verdicts against a drawing: how often the intervals hold the truth, and what a plan costs."""
import csv
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

import manifold
import mock_parts
import mock_scan
from harness import Figure, twinfleet

ITEMS = list(manifold.drawing())
SIZES = ("diameter", "distance", "width", "angle")


@dataclass
class Scanning:
    count: int
    ripple: float = 0.005
    noise: float = 0.01
    form: float = 0.0
    deviation: float = 0.2
    spikes: float = 0.0
    stretch: float = 1.0  # Of the ripple's wavelengths, of which the plan is not told.
    first_seed: int = 1


def scan_one(mesh: mock_scan.Nominal, numbers: dict[str, int], folder: Path, how: Scanning, seed: int) -> list[float]:
    """Returns the true values."""
    path = folder / f"{seed:05}.ply"
    formed = manifold.with_form(mesh, numbers, how.form, np.random.default_rng([seed, 1]))
    waves = mock_scan.smooth_error
    mock_scan.smooth_error = lambda points, rng: waves(points / how.stretch, rng)
    mock_scan.write_scan(formed, str(path), seed, how.noise, how.deviation, ripple=how.ripple, spikes=how.spikes)
    mock_scan.smooth_error = waves
    truth_file = Path(f"{path}.truth.npz")
    with np.load(truth_file) as truth:
        part = manifold.made_part(mesh, numbers, truth["exact"], truth["face"])
    truth_file.unlink()
    return [item.truth(part) for item in ITEMS]


def make_fleet(work: Path, how: Scanning, triangles: int, least_squares: bool = True) -> np.ndarray:
    """Writes part.step, scans/ and plan.toml, whose limits about a third of the parts miss. Returns the true values."""
    (work / "scans").mkdir(parents=True)
    mock_parts.manifold(work / "part.step")
    mesh = mock_scan.mesh_step(str(work / "part.step"), triangles)
    numbers = manifold.face_numbers(mesh)
    with ProcessPoolExecutor() as pool:
        seeds = range(how.first_seed, how.first_seed + how.count)
        truths = np.array(list(pool.map(partial(scan_one, mesh, numbers, work / "scans", how), seeds, chunksize=10)))
    limits = []
    for item, (low, middle, high, most) in zip(ITEMS, np.quantile(truths, [0.17, 0.5, 0.83, 0.67], axis=0).T):
        size = f"nominal = {middle:.3f}\nlower = {low - 1e-4:.4f}\nupper = {high + 1e-4:.4f}"
        limits.append(size if item.type in SIZES else f"tolerance = {max(most, 0.02):.4f}")
    (work / "plan.toml").write_text(manifold.plan_text(numbers, ITEMS, limits, f"uncertainty = {how.ripple}", least_squares))
    return truths


def table_in(path: Path) -> dict[str, np.ndarray]:
    with open(path, newline="", encoding="utf-8-sig") as file:
        header, *body = csv.reader(file)
    return {name: np.array(column) for name, column in zip(header, zip(*body))}


@dataclass
class Judged:
    """A row for each part, and a column for each characteristic."""
    error: np.ndarray
    interval: np.ndarray
    excess: np.ndarray
    verdict: np.ndarray

    @property
    def held(self) -> np.ndarray:
        return np.abs(self.error) <= self.interval


def judge_fleet(work: Path, truths: np.ndarray) -> Judged:
    twinfleet("inspect", work / "part.step", work / "scans", "--plan", work / "plan.toml", "--no-solid", "-o", work / "out")
    table = {name: column.reshape(truths.shape) for name, column in table_in(work / "out/tolerances.csv").items()}
    actual, uncertainty, lower, upper = (np.where(table[name] == "", "nan", table[name]).astype(float)
                                         for name in ("actual", "uncertainty", "lower", "upper"))
    return Judged(actual - truths, 2 * uncertainty, np.maximum(truths - upper, lower - truths - 1e-6), table["verdict"])


def coverage(work: Path, first_seed: int) -> Iterator[Figure]:
    cases = {"ideal faces": Scanning(200, first_seed=first_seed),
             "form errors, spikes": Scanning(200, 0.01, form=0.03, spikes=0.002, first_seed=first_seed),
             "waves 4 times as long": Scanning(100, stretch=4, first_seed=first_seed)}
    types = np.array([item.type for item in ITEMS])
    for k, (name, how) in enumerate(cases.items()):
        judged = judge_fleet(work / str(k), make_fleet(work / str(k), how, 150_000))
        yield Figure(f"{name}: intervals that hold the truth, %", 100 * judged.held.mean(), 90, 99)
        for kind in dict.fromkeys(types) if how.stretch == 1 else ():
            yield Figure(f"  {kind}", 100 * judged.held[:, types == kind].mean(), 90, 99)
        passes, fails = judged.verdict == "pass", judged.verdict == "fail"
        yield Figure("  out by more than the interval, and passed", np.sum(passes & (judged.excess > judged.interval)), at_most=0)
        yield Figure("  out of tolerance, of those that passed, %", 100 * np.mean(judged.excess[passes] > 0))
        yield Figure("  in tolerance, of those that failed, %", 100 * np.mean(judged.excess[fails] < 0))
        yield Figure("  undecided, %", 100 * np.mean(judged.verdict == "undecided"))
        for scan in (work / str(k) / "scans").iterdir():
            scan.unlink()


def plan_cost(work: Path) -> Iterator[Figure]:
    for triangles, count in ((150_000, 40), (300_000, 20), (1_200_000, 10)):
        folder = work / str(triangles)
        make_fleet(folder, Scanning(count), triangles, least_squares=False)
        twinfleet("train", folder / "part.step", "-o", folder / "model.h5")
        inspect = ("inspect", folder / "part.step", folder / "scans", "--model", folder / "model.h5")
        seconds = np.array([[twinfleet(*inspect, *plan, "-o", folder / f"out-{turn}-{len(plan)}")["seconds"]
                             for plan in ((), ("--plan", folder / "plan.toml"))] for turn in range(3)]).min(axis=0)
        yield Figure(f"{triangles} triangles: seconds for each scan, with no plan", seconds[0] / count)
        yield Figure(f"  with {len(ITEMS)} characteristics, over that", seconds[1] / seconds[0], at_most=2)
