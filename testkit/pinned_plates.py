"""Products of plates with holes and studs, whose answers follow from plane geometry."""
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

import mock_parts

Place = tuple[float, float]
THICK = 5


def table(kind: str, **keys: object) -> str:
    return f"[[{kind}]]\n" + "".join(
        f"{key} = {str(value).lower() if isinstance(value, bool) else repr(value)}\n" for key, value in keys.items()
    )


def joint(kind: str, a: str, b: str, **keys: object) -> str:
    return table("joint", type=kind, faces=[a, b], **keys)


def plate(name: str, level: int, holes: Sequence[Place], radius: float, studs: bool = False, folder: Path = Path()) -> str:
    """Writes its STEP file. Its faces are top, bottom, left, right, front, back, and h1, h2 and so on."""
    z, low, size = THICK * level, np.min(holes, axis=0) - 12, np.ptp(holes, axis=0) + 24

    def build(o: mock_parts.Kernel) -> None:
        rounds = [(3, o.addCylinder(x, y, z + THICK if studs else z - 1, 0, 0, THICK + 3, radius)) for x, y in holes]
        (o.fuse if studs else o.cut)([(3, o.addBox(*low, z, *size, THICK))], rounds)

    mock_parts.write(folder / f"{name}.step", build)
    (x0, y0), (x1, y1) = low, low + size
    near = {
        "top": [x0 + 2, y0 + 2, z + THICK],
        "bottom": [x0 + 2, y0 + 2, z],
        "left": [x0, y0 + 5, z + 2],
        "right": [x1, y0 + 5, z + 2],
        "front": [x0 + 5, y0, z + 2],
        "back": [x0 + 5, y1, z + 2],
    }
    near |= {f"h{k}": [x + radius, y, z + 2 + THICK * studs] for k, (x, y) in enumerate(holes, 1)}
    faces = ", ".join(f"{face} = {{ near = {[float(v) for v in at]} }}" for face, at in near.items())
    return f'[[component]]\nname = "{name}"\ncad = "{name}.step"\nfaces = {{ {faces} }}\n'


def best_clearance(pins: np.ndarray, holes: np.ndarray, clearances: np.ndarray) -> float:
    """The most that any shift and turn of the holes leaves in the tightest of them, by SciPy's SLSQP."""
    middle = holes.mean(axis=0)
    reach = np.linalg.norm(holes - middle, axis=1).max()

    def room(v: np.ndarray) -> np.ndarray:
        cosine, sine = np.cos(v[2] / reach), np.sin(v[2] / reach)
        moved = (holes - middle) @ [[cosine, sine], [-sine, cosine]] + middle + v[:2]
        return clearances - np.sqrt(((moved - pins) ** 2).sum(axis=1) + 1e-16)

    found = minimize(lambda v: -v[3], [0, 0, 0, -1], method="SLSQP", options={"ftol": 1e-12, "maxiter": 300},
                     constraints={"type": "ineq", "fun": lambda v: room(v) - v[3]})
    return float(room(found.x).min())


def rocker_tip(ground: float, crank: float, coupler: float, rocker: float, angle: float) -> np.ndarray:
    """Of a four-bar linkage whose crank turns about the origin, on the branch above its ground."""
    pin, pivot = crank * np.array([np.cos(np.radians(angle)), np.sin(np.radians(angle))]), np.array([ground, 0])
    apart = np.linalg.norm(pivot - pin)
    way, along = (pivot - pin) / apart, (apart**2 + coupler**2 - rocker**2) / (2 * apart)
    return pin + along * way + np.sqrt(coupler**2 - along**2) * np.array([-way[1], way[0]])
