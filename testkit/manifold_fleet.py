"""A fleet of scanned manifolds, with the true value of each characteristic and twinfleet's verdict on it."""
import csv
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

import manifold
import mock_parts
import mock_scan
from harness import twinfleet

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
