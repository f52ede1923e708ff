"""Verdicts against a drawing: how often the intervals hold the truth, and what a plan costs."""
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from harness import Figure, twinfleet
from manifold_fleet import ITEMS, Scanning, judge_fleet, make_fleet


def coverage(work: Path, first_seed: int) -> Iterator[Figure]:
    cases = {"ideal faces": Scanning(200, first_seed=first_seed),
             "form errors, spikes": Scanning(200, 0.01, form=0.03, spikes=0.002, first_seed=first_seed),
             "waves 4 times as long": Scanning(100, stretch=4, first_seed=first_seed)}
    types = np.array([item.type for item in ITEMS])
    for k, (name, how) in enumerate(cases.items()):
        judged = judge_fleet(work / str(k), make_fleet(work / str(k), how, 150_000))
        yield Figure(f"{name}: intervals that hold the truth, %", 100 * judged.held.mean(), 90, 99)
        for kind in dict.fromkeys(types) if how.stretch == 1 else ["flatness"]:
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
