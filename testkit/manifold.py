"""The mock manifold's faces by name, and a drawing of 50 characteristics with their true values."""
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

import mock_scan
from true_tolerances import Face, Field, MadePart, fit

HOLES = {"H1": (10, 10), "H2": (60, 10), "H3": (10, 60), "H4": (60, 60)}
# A corner, and two sides whose cross product points out of the material.
PLANES = {
    "BASE": ((0, 0, 0), (0, 70, 0), (100, 0, 0)), "FRONT": ((0, 0, 0), (100, 0, 0), (0, 0, 20)),
    "LEFT": ((0, 0, 0), (0, 0, 20), (0, 70, 0)), "BACK": ((0, 70, 0), (0, 0, 20), (100, 0, 0)),
    "RIGHT": ((100, 0, 0), (0, 70, 0), (0, 0, 8)), "TOP": ((0, 0, 20), (70, 0, 0), (0, 70, 0)),
    "LAND": ((80, 0, 20), (8, 0, 0), (0, 70, 0)), "RAMP": ((88, 0, 20), (12, 0, -12), (0, 70, 0)),
    "FLOOR": ((70, 0, 8), (10, 0, 0), (0, 70, 0)), "WALL1": ((70, 0, 8), (0, 70, 0), (0, 0, 12)),
    "WALL2": ((80, 0, 8), (0, 70, 0), (0, 0, 12)), "CROWN": ((20, 20, 45), (30, 0, 0), (0, 30, 0)),
}
# x, y, radius, lowest and highest z, and -1 for a bore.
ROUNDS = {"BOSS": (35, 35, 15, 20, 45, 1), "BORE": (35, 35, 7, 0, 40, -1)} | {
    name: (x, y, 4, 0, 20, -1) for name, (x, y) in HOLES.items()}
NEAR = {"BASE": (80, 35, 0), "FRONT": (30, 0, 10), "LEFT": (0, 35, 10), "BACK": (30, 70, 10), "RIGHT": (100, 35, 4),
        "TOP": (10, 35, 20), "LAND": (84, 35, 20), "RAMP": (94, 35, 14), "FLOOR": (75, 35, 8), "WALL1": (70, 20, 14),
        "WALL2": (80, 20, 14), "CROWN": (48, 35, 45), "CONE": (44, 35, 42.5), "SOCKET": (60, 35, 13.5)} | {
    name: (x + radius, y, (low + high) / 2) for name, (x, y, radius, low, high, _) in ROUNDS.items()}


def face_numbers(mesh: mock_scan.Nominal) -> dict[str, int]:
    middles = mesh.points[mesh.triangles].mean(axis=1)
    return {name: int(mesh.triangle_face[np.linalg.norm(middles - point, axis=1).argmin()]) for name, point in NEAR.items()}


def is_on_plane(name: str, points: np.ndarray) -> np.ndarray:
    x, y, z = points.T
    from_axis = np.hypot(x - 35, y - 35)
    beside_holes = np.min([np.hypot(x - a, y - b) for a, b in HOLES.values()], axis=0) >= 4
    if name in ("FRONT", "BACK"):
        return ~((x > 70) & (x < 80) & (z > 8)) & (x + z <= 108 + 1e-9)
    return {"BASE": beside_holes & (from_axis >= 7), "CROWN": (from_axis >= 11 - 1e-9) & (from_axis <= 15 + 1e-9),
            "TOP": beside_holes & (from_axis >= 15) & (np.hypot(x - 60, y - 35) >= 7.43)}.get(name, x == x)


def normals_at(name: str, points: np.ndarray) -> np.ndarray:
    if name in PLANES:
        normal = mock_scan.unit(np.cross(*PLANES[name][1:]) * (-1.0 if name == "WALL2" else 1.0))
        return np.tile(normal, (len(points), 1))
    x, y, radius, _, _, sense = ROUNDS[name]
    return sense * (points - (x, y, 0)) * (1, 1, 0) / radius


def grid_over(name: str, to_edges: bool) -> Face:
    def shares(count: int) -> np.ndarray:
        return np.linspace(0, 1, count + 1) if to_edges else (np.arange(count) + 0.5) / count

    turn = np.linspace(0, 2 * np.pi, 72, endpoint=False)
    circle = np.c_[np.cos(turn), np.sin(turn), 0 * turn]
    if name in ROUNDS:
        x, y, radius, low, high, sense = ROUNDS[name]
        points = np.concatenate([radius * circle + (x, y, low + share * (high - low)) for share in shares(8)])
        return Face(points, normals_at(name, points), len(points) // len(turn), sense, radius)
    corner, one, other = (np.array(vector, float) for vector in PLANES[name])
    count = 25 if to_edges else 100
    points = (corner + shares(count)[:, None, None] * one + shares(count)[None, :, None] * other).reshape(-1, 3)
    if name == "CROWN" and to_edges:
        points = np.concatenate([radius * circle + (35, 35, 45) for radius in (11, 13, 15)])
    points = points[is_on_plane(name, points)]
    return Face(points, normals_at(name, points))


FACES = {name: grid_over(name, False) for name in (*PLANES, *ROUNDS)}
OUTLINES = {name: grid_over(name, True) for name in FACES}


def form_modes(name: str, points: np.ndarray) -> np.ndarray:
    """A plane's two bows and its twist; a round face's ovality, three lobes and taper. Each is within 1."""
    if name in PLANES:
        corner, one, other = (np.array(vector, float) for vector in PLANES[name])
        u, v = (2 * (points - corner) @ side / (side @ side) - 1 for side in (one, other))
        long = np.array([np.linalg.norm(one), np.linalg.norm(other)]) >= 30
        return np.c_[u * u * long[0], v * v * long[1], u * v]
    x, y, _, low, high, _ = ROUNDS[name]
    turn = np.arctan2(points[:, 1] - y, points[:, 0] - x)
    return np.c_[np.cos(2 * turn), np.sin(3 * turn) / 2, 2 * (points[:, 2] - low) / (high - low) - 1]


def with_form(mesh: mock_scan.Nominal, numbers: dict[str, int], amount: float, rng: np.random.Generator) -> mock_scan.Nominal:
    points = mesh.points.copy()
    for name, number in numbers.items():
        if name in FACES:
            own = np.unique(mesh.triangles[mesh.triangle_face == number])
            heights = form_modes(name, mesh.points[own]) @ rng.uniform(-amount, amount, 3)
            points[own] += normals_at(name, mesh.points[own]) * heights[:, None]
    return mock_scan.Nominal(points, mesh.triangles, mesh.triangle_face, mesh.types)


def made_part(mesh: mock_scan.Nominal, numbers: dict[str, int], exact: np.ndarray, labels: np.ndarray) -> MadePart:
    """The mock's errors are a motion, a size and the form modes, so its vertices give each face out to its edges."""
    def basis(name: str, points: np.ndarray) -> np.ndarray:
        return np.c_[Face(points, normals_at(name, points)).slopes, np.ones(len(points)), form_modes(name, points)]

    def field(name: str, amounts: np.ndarray, points: np.ndarray) -> np.ndarray:
        return basis(name, points) @ amounts

    fields: dict[str, Field] = {}
    for name, number in numbers.items():
        if name in FACES:
            points = mesh.points[labels == number]
            heights = np.einsum("ij,ij->i", exact[labels == number] - points, normals_at(name, points))
            fields[name] = partial(field, name, fit(basis(name, points), heights))
    return MadePart(FACES, OUTLINES, fields)


@dataclass
class Item:
    type: str
    faces: tuple[str, ...]
    truth: Callable[[MadePart], float]
    datums: tuple[str, ...] = ()
    more: str = ""


def drawing() -> Iterator[Item]:
    frame, axis = ("BASE", "FRONT", "LEFT"), ("BORE",)

    def of(method: Callable[..., float], *arguments: object) -> Callable[[MadePart], float]:
        return lambda part: method(part, *arguments)

    def runout(part: MadePart, name: str, along: int | None) -> float:
        return float(np.ptp(part.ring_heights(name, axis), axis=along).max())

    for name in ROUNDS:
        yield Item("diameter", (name,), of(MadePart.diameter, name))
        yield Item("position", (name,), of(MadePart.axis_position, name, frame), frame)
    for name in ("BOSS", "BORE", "H1"):
        yield Item("diameter", (name,), of(MadePart.mating_diameter, name), more='method = "mating"')
        yield Item("roundness", (name,), of(MadePart.roundness, name))
        yield Item("cylindricity", (name,), of(MadePart.surface_zone, name, (), True))
        yield Item("perpendicularity", (name,), of(MadePart.axis_lean, name, frame[:1]), frame[:1])
    for pair in (("BASE", "TOP"), ("BASE", "CROWN"), ("LEFT", "RIGHT"), ("FRONT", "H3"), ("LEFT", "BORE")):
        yield Item("distance", pair, of(MadePart.distance, *pair))
    for pair in (("FRONT", "BACK"), ("WALL1", "WALL2")):
        yield Item("width", pair, of(MadePart.distance, *pair))
    for pair in (("BASE", "FRONT"), ("TOP", "RAMP")):
        yield Item("angle", pair, of(MadePart.angle, *pair))
    for name in ("BASE", "TOP", "BACK", "FLOOR"):
        yield Item("flatness", (name,), of(MadePart.surface_zone, name, (), True))
    for kind, name, datums in (("parallelism", "TOP", frame[:1]), ("parallelism", "CROWN", frame[:1]),
                               ("perpendicularity", "FRONT", frame[:1]), ("perpendicularity", "LEFT", frame[:2]),
                               ("angularity", "RAMP", frame[:2])):
        yield Item(kind, (name,), of(MadePart.surface_zone, name, datums, True), datums)
    for name in ("RAMP", "LAND", "BOSS"):
        yield Item("profile", (name,), of(MadePart.surface_zone, name, frame, False), frame)
    yield Item("position", ("WALL1", "WALL2"), of(MadePart.median_position, ("WALL1", "WALL2"), frame), frame)
    yield Item("position", ("H4",), of(MadePart.axis_position, "H4", ("BASE", "BORE", "FRONT")), ("BASE", "BORE", "FRONT"))
    yield Item("coaxiality", ("BOSS",), of(MadePart.axis_position, "BOSS", axis), axis)
    yield Item("circular-runout", ("BOSS",), of(runout, "BOSS", 1), axis)
    yield Item("total-runout", ("BOSS",), of(runout, "BOSS", None), axis)


def plan_text(numbers: dict[str, int], items: list[Item], limits: list[str], scanner: str, least_squares: bool = True) -> str:
    """The true values are those of least-squares sizes and datums, which the plan asks for unless it is only to be timed."""
    text = f"[scanner]\n{scanner}\n" + '[drawing]\ndatums = "least-squares"\n' * least_squares
    for k, (item, limit) in enumerate(zip(items, limits)):
        text += f'\n[[characteristic]]\nname = "{k + 1}"\ntype = "{item.type}"\nfaces = {[numbers[f] for f in item.faces]}\n'
        text += f"datums = {[numbers[f] for f in item.datums]}\n" * bool(item.datums) + f"{limit}\n{item.more}\n"
        if least_squares and item.type in ("diameter", "width", "distance") and not item.more:
            text += 'method = "least-squares"\n'
    return text
