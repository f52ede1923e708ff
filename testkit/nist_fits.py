"""`twinfleet fit` against the fits that NIST publishes."""
from collections.abc import Iterator
from pathlib import Path

import numpy as np

from harness import Figure, twinfleet

NIST_TYPES = {"pla": "plane", "sph": "sphere", "cir": "circle", "cyl": "cylinder", "con": "cone"}


def nist_error(points_file: Path, *flags: str) -> float:
    """The largest difference from the published fit, in mm; directions and angles count over the points' reach."""
    kind = NIST_TYPES[points_file.name[:3]]
    fit = twinfleet("fit", points_file, "--type", kind, *flags)
    if fit["status"] != "measured":
        return np.inf
    points, published = np.loadtxt(points_file, skiprows=1), np.loadtxt(points_file.with_suffix(".fit"))
    centre = np.array([fit[key] for key in "xyz"])
    gap = published[:3] - centre
    if kind == "sphere":
        return max(np.linalg.norm(gap), abs(2 * fit["radius"] - published[3]))
    axis = np.array([fit["n" + key] for key in "xyz"])
    reach = np.linalg.norm(points - centre, axis=1).max()
    turn = axis - published[3:6] if kind == "cone" else np.cross(axis, published[3:6])
    errors = [reach * np.linalg.norm(turn)]
    if kind == "plane":
        errors += [abs(gap @ axis)]
    elif kind == "cone":
        angle = np.radians(fit["angle"])
        to_surface = (fit["radius"] + gap @ axis * np.tan(angle)) * np.cos(angle)
        errors += [np.linalg.norm(np.cross(gap, axis)), abs(to_surface - published[6]),
                   reach * abs(angle - np.radians(published[7] / 2))]
    else:
        errors += [np.linalg.norm(gap if kind == "circle" else np.cross(gap, axis)), abs(2 * fit["radius"] - published[6])]
    return float(max(errors))


def nist_accuracy(corpus: Path) -> Iterator[Figure]:
    pairs = sorted((corpus / "reference/nist-fits").glob("*.ds"))
    yield Figure("NIST pairs", len(pairs), at_least=1)
    yield Figure("NIST: worst difference with --keep-outliers, mm",
                 max(nist_error(path, "--keep-outliers") for path in pairs), at_most=1e-6)
    yield Figure("NIST: worst difference by default, mm", max(nist_error(path) for path in pairs), at_most=1e-6)
