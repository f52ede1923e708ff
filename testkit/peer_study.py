"""The case study's Monte Carlo in vectorised NumPy, worked out by hand for this one product.

It shares nothing with twinfleet: contacts are found by trying every edge and corner, and the interface is sized in closed form.
"""
import multiprocessing
import os
import time

import numpy as np

from products import BASE_FACES, Array

PLACE_SIGMA, TILT_SIGMA, MEASUREMENT_SIGMA, MACHINING_SIGMA = 0.35, 1.5, 0.002, 0.005
VARIATIONS = [
    {"face": f"base.{face}", "parameter": parameter, "sigma": sigma}
    for face in BASE_FACES
    for parameter, sigma in (("position", PLACE_SIGMA), ("tilt", TILT_SIGMA))
]
X, Y, Z = np.eye(3)
BACK_CORNERS = np.array([(x, 15, z) for x in (24, 50) for z in (19, 29)], float)
STOP_CORNERS = np.array([(15, y, z) for y in (26, 42) for z in (20, 30)], float)
REACH = {"SEAT": np.hypot(15, 14), "BACK": np.hypot(13, 5), "STOP": np.hypot(8, 5), "BORE": 5.0}

Face = tuple[Array, Array]  # For each sample, a point and a unit normal or axis.
Pose = tuple[Array, Array]  # The rotation, and where it puts the intermediary's corner at (15, 15, 15).


def dot(a: Array, b: Array) -> Array:
    product: Array = np.einsum("...i,...i", a, b)
    return product


def unit(a: Array) -> Array:
    scaled: Array = a / np.sqrt(dot(a, a))[..., None]
    return scaled


def across(axis: Array) -> Array:
    return np.eye(3)[np.abs(axis) < 0.5]


def meet(point: Array, direction: Array, plane: Face) -> Array:
    met: Array = point + (dot(plane[0] - point, plane[1]) / dot(direction, plane[1]))[..., None] * direction
    return met


def draw_base(random: np.random.Generator, count: int) -> tuple[dict[str, Face], dict[str, Face]]:
    """As it is, and as it is measured."""
    true, known = {}, {}
    for name, (middle, designed) in BASE_FACES.items():
        axis = np.array(designed, float)
        shifts = across(axis) if name == "BORE" else axis[None]
        shift = random.normal(0, PLACE_SIGMA, (count, len(shifts)))
        tilt = np.tan(random.normal(0, np.radians(TILT_SIGMA), (count, 2)))
        true[name] = middle + shift @ shifts, unit(axis + tilt @ across(axis))
        shift += random.normal(0, MEASUREMENT_SIGMA, shift.shape)
        tilt += random.normal(0, MEASUREMENT_SIGMA / REACH[name], tilt.shape)
        known[name] = middle + shift @ shifts, unit(axis + tilt @ across(axis))
    return true, known


def seat(base: dict[str, Face]) -> Pose:
    z = base["SEAT"][1]
    back, stop = (
        meet(corners[:, None], way, base[name]) for corners, way, name in ((BACK_CORNERS, Y, "BACK"), (STOP_CORNERS, X, "STOP"))
    )
    normals = unit(np.cross(z, (back[None, 2:] - back[:2, None]).reshape(4, -1, 3)))
    heights = np.einsum("eni,cni->ecn", normals, back)
    penetration = heights.max(1) - heights[[0, 1, 2, 3], [0, 0, 1, 1]]
    y = normals[penetration.argmin(0), np.arange(len(z))]
    x = np.cross(y, z)
    corner = dot(stop, x).max(0)[:, None] * x + dot(back, y).max(0)[:, None] * y + dot(base["SEAT"][0], z)[:, None] * z
    return np.stack([x, y, z], 2), corner


def placed(pose: Pose, face: Face) -> Face:
    return np.einsum("nij,nj->ni", pose[0], face[0] - 15) + pose[1], np.einsum("nij,nj->ni", pose[0], face[1])


def size(random: np.random.Generator, pose: Pose, bore: Face) -> dict[str, Face]:
    """The intermediary's faces, in its own frame and with the error of machining."""
    count = len(pose[1])
    faces = {}
    for name, target, middle, axis, reach in (
        ("TOP", (60 * Z, Z), (36.5, 34, 60), Z, np.hypot(21.5, 19)),
        ("BORE", bore, (37, 34, 41), Y, 19),
        ("RIGHT", (58 * X, X), (58, 34, 37.5), X, np.hypot(22.5, 19)),
    ):
        point = np.einsum("nij,ni->nj", pose[0], target[0] - pose[1]) + 15
        direction = np.einsum("nij,ni->nj", pose[0], np.broadcast_to(target[1], point.shape))
        shifts = across(axis) if name == "BORE" else axis[None]
        point = (
            meet(point, direction, (np.array(middle), axis))
            if name == "BORE"
            else meet(np.array(middle), axis, (point, direction))
        )
        faces[name] = (
            point + random.normal(0, MACHINING_SIGMA, (count, len(shifts))) @ shifts,
            unit(direction + random.normal(0, MACHINING_SIGMA / reach, (count, 2)) @ across(axis)),
        )
    return faces


def measure(pose: Pose, faces: dict[str, Face], bore: Face) -> Array:
    """KC1 to KC3. The axis is so long that where its shoulder rests does not change them."""
    start, direction = placed(pose, faces["BORE"])
    mouths = meet(bore[0], bore[1], (np.array([[0 * Y], [10 * Y]]), Y))
    off = np.cross(mouths - start, direction)
    clearance = 6.2 * np.abs(dot(bore[1], direction)) - 6 - np.sqrt(dot(off, off).max(0))
    top, right = faces["TOP"], faces["RIGHT"]
    ends = np.array([[[15, 15, 15]], [[15, 53, 15]]], float)
    top_left, right_low = meet(ends, Z, top), meet(ends, X, right)
    shared = meet(top_left, np.cross(Y, top[1]), right)
    zones = [
        2 * np.abs(dot(np.concatenate([own, shared]) - 15, pose[0][:, k]) + pose[1][:, k] - level).max(0)
        for own, k, level in ((top_left, 2, 60), (right_low, 0, 58))
    ]
    return np.array([clearance, *zones])


def sample(random: np.random.Generator, count: int) -> Array:
    """The KCs before, and then after."""
    true, known = draw_base(random, count)
    pose = seat(true)
    blank = {
        name: (np.tile(point, (count, 1)), np.tile(axis, (count, 1)))
        for name, point, axis in (("TOP", 60 * Z, Z), ("RIGHT", 58 * X, X), ("BORE", np.array([37.0, 34, 41]), Y))
    }
    return np.concatenate(
        [measure(pose, blank, true["BORE"]), measure(pose, size(random, seat(known), known["BORE"]), true["BORE"])]
    )


def study(count: int, seed: int, batch: int = 4096) -> tuple[Array, Array]:
    """Means and sigmas. Batches from 2,048 to 16,384 run about equally fast."""
    random = np.random.default_rng(seed)
    sums, squares = np.zeros(6), np.zeros(6)
    for first in range(0, count, batch):
        values = sample(random, min(batch, count - first))
        sums += values.sum(1)
        squares += np.square(values).sum(1)
    return sums / count, np.sqrt(squares / count - np.square(sums / count))


def on_all_cores(samples: int) -> tuple[float, Array]:
    """The seconds, without start-up, and the means."""
    cores = len(os.sched_getaffinity(0))
    os.environ["OPENBLAS_NUM_THREADS"] = "1"
    with multiprocessing.get_context("spawn").Pool(cores) as pool:
        pool.starmap(study, [(10000, seed) for seed in range(cores)])
        start = time.perf_counter()
        results = pool.starmap(study, [(samples // cores, seed) for seed in range(cores)])
        return time.perf_counter() - start, np.mean([means for means, _ in results], axis=0)
