"""What real scanners and their software make of a surface: lines, rounded edges, filled holes, thinned meshes, pores.

Each kind is one step from a surface to a surface, so kinds can be mixed. The truth is stored as mock_scan.py stores it.
"""
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path

import numpy as np
import open3d as o3d
from scipy import sparse
from scipy.sparse.linalg import spsolve
from scipy.spatial.transform import Rotation

import mock_scan
from mock_scan import area_normals, sum_rows, unit

# A face that fewer scan lines cross is not well seen.
LEAST_LINES = 5


@dataclass
class Export:
    """In the CAD frame. `exact`, `face` and `whole` are of the part as it was made, whatever becomes of the scan."""
    points: np.ndarray
    triangles: np.ndarray
    exact: np.ndarray
    face: np.ndarray  # 0 where the scanner did not see the face plainly.
    whole: mock_scan.Nominal
    noise: float
    pores: list[float] = field(default_factory=list)  # Their volumes.

    @cached_property
    def spacing(self) -> float:
        return float(np.sqrt(np.linalg.norm(area_normals(self.exact, self.whole.triangles), axis=1).mean()))

    def as_open3d(self) -> o3d.geometry.TriangleMesh:
        mesh = o3d.geometry.TriangleMesh(o3d.utility.Vector3dVector(self.points), o3d.utility.Vector3iVector(self.triangles))
        return mesh.remove_unreferenced_vertices()

    def take(self, mesh: o3d.geometry.TriangleMesh) -> None:
        self.points, self.triangles = np.asarray(mesh.vertices), np.asarray(mesh.triangles).astype(np.int64)


def neighbour_means(triangles: np.ndarray, count: int) -> sparse.csr_matrix:
    links = sparse.csr_matrix(
        (np.ones(triangles.size), (triangles.ravel(), np.roll(triangles, -1, axis=1).ravel())), (count, count)
    )
    return sparse.diags(1 / np.maximum(links.sum(axis=1).A1, 1)) @ links


def rounded(scan: Export, rng: np.random.Generator) -> None:
    """The optics blur each sharp edge over two or three point spacings."""
    triangles = scan.whole.triangles
    facing = np.repeat(unit(area_normals(scan.whole.points, triangles)), 3, axis=0)
    means = neighbour_means(triangles, len(scan.exact))
    near = (scan.face == 0) & (np.linalg.norm(sum_rows(triangles.ravel(), facing, len(scan.exact)), axis=1)
                               < 0.95 * np.bincount(triangles.ravel()))
    for _ in range(rng.integers(2, 4)):
        near |= means @ near > 0
    blurred = scan.exact
    for _ in range(6):
        blurred = blurred + 0.5 * near[:, None] * (means @ blurred - blurred)
    scan.points = scan.points + blurred - scan.exact
    scan.face[near] = 0


def keep_in_sight(scan: Export, directions: np.ndarray) -> None:
    scan.triangles = scan.triangles[mock_scan.in_sight(scan.exact, scan.triangles, directions)]
    scan.face[np.bincount(scan.triangles.ravel(), minlength=len(scan.face)) == 0] = 0


def partial(scan: Export, rng: np.random.Generator) -> None:
    """Two views, about 45 degrees apart."""
    keep_in_sight(scan, unit(unit(rng.normal(size=3)) + 0.4 * unit(rng.normal(size=(2, 3)))))


def filled(scan: Export, rng: np.random.Generator) -> None:
    """Holes, some of them across edges, are each closed by a smooth membrane."""
    lost = np.zeros(len(scan.exact), bool)
    for centre in scan.exact[rng.choice(len(lost), 10)]:
        lost |= np.linalg.norm(scan.exact - centre, axis=1) < rng.uniform(6, 16) * scan.spacing
    laplacian = (sparse.identity(len(lost)) - neighbour_means(scan.whole.triangles, len(lost))).tocsr()[lost]
    scan.points = scan.points.copy()
    scan.points[lost] = spsolve(laplacian[:, lost].tocsc(), -laplacian[:, ~lost] @ scan.points[~lost])
    scan.face[lost] = 0


def watertight(scan: Export, rng: np.random.Generator) -> None:
    """Twelve views from above, and Poisson's reconstruction, which closes all that they did not see."""
    directions, turn = unit(rng.normal(size=(12, 3))), Rotation.from_rotvec(rng.normal(size=3)).as_matrix()
    keep_in_sight(scan, directions * np.sign(directions @ rng.normal(size=3))[:, None])
    seen = scan.as_open3d().rotate(turn, (0, 0, 0)).compute_vertex_normals()
    cloud = o3d.geometry.PointCloud(seen.vertices)
    cloud.normals = seen.vertex_normals
    cell = 1.15 * scan.spacing
    depth = int(np.ceil(np.log2(1.1 * np.ptp(seen.vertices, axis=0).max() / cell)))
    scale = cell * 2**depth / np.ptp(seen.vertices, axis=0).max()
    closed, _ = o3d.geometry.TriangleMesh.create_from_point_cloud_poisson(cloud, depth=depth, scale=scale, n_threads=1)
    scan.take(closed.rotate(turn.T, (0, 0, 0)))


def smoothed(scan: Export, rng: np.random.Generator) -> None:
    scan.take(scan.as_open3d().filter_smooth_taubin(int(rng.integers(3, 10))))


def thinned(scan: Export, rng: np.random.Generator) -> None:
    scan.take(scan.as_open3d().simplify_quadric_decimation(int(len(scan.triangles) * rng.uniform(0.05, 0.15))))


def porous(scan: Export, rng: np.random.Generator) -> None:
    """As CT shows a casting: closed pores in the material."""
    scene = o3d.t.geometry.RaycastingScene()
    scene.add_triangles(o3d.core.Tensor(scan.exact.astype(np.float32)), o3d.core.Tensor(scan.whole.triangles.astype(np.uint32)))
    tried = rng.uniform(scan.exact.min(axis=0), scan.exact.max(axis=0), (4000, 3))
    nearest = scene.compute_closest_points(o3d.core.Tensor(tried.astype(np.float32)))
    arms = nearest["points"].numpy() - tried
    depths = np.einsum("ij,ij->i", arms, unit(area_normals(scan.exact, scan.whole.triangles))[nearest["primitive_ids"].numpy()])
    depths[depths < 0.999 * np.linalg.norm(arms, axis=1)] = 0  # Beside an edge, one normal does not tell the side.
    ball = o3d.geometry.TriangleMesh.create_sphere(1, 6)
    corners, triangles = np.asarray(ball.vertices), np.asarray(ball.triangles)
    volume = np.einsum("ij,ij->", corners[triangles[:, 0]], area_normals(corners, triangles)) / 6
    placed: list[tuple[np.ndarray, float]] = []
    for centre, depth in zip(tried, depths):
        radius = min(0.7 * depth, rng.uniform(1, 3) * scan.spacing)
        if (
            radius < scan.spacing / 2
            or len(placed) == 100
            or any(np.linalg.norm(centre - c) < 2 * (radius + r) for c, r in placed)
        ):
            continue
        placed.append((centre, radius))
        scan.triangles = np.r_[scan.triangles, triangles[:, ::-1] + len(scan.points)]
        scan.points = np.r_[scan.points, centre + radius * corners + rng.normal(0, scan.noise / 3, corners.shape)]
        scan.pores.append(volume * radius**3)


def cut_at(points: np.ndarray, triangles: np.ndarray, direction: np.ndarray, pitch: float) -> tuple[np.ndarray, ...]:
    """The segments in which planes `pitch` apart cut a mesh: both ends, the plane's number and the triangle."""
    height = points[triangles] @ direction / pitch + 0.37
    first = np.ceil(height.min(axis=1))
    cut = np.repeat(np.arange(len(triangles)), (np.ceil(height.max(axis=1)) - first).astype(int))
    level = first[cut] + np.arange(len(cut)) - np.searchsorted(cut, cut)
    t, h, rank = points[triangles[cut]], height[cut] - level[:, None], np.arange(len(cut))
    lone = np.where((h > 0).sum(axis=1) == 1, h.argmax(axis=1), h.argmin(axis=1))
    a, b = (t[rank, lone] + (h[rank, lone] / (h[rank, lone] - h[rank, other]))[:, None] * (t[rank, other] - t[rank, lone])
            for other in ((lone + 1) % 3, (lone + 2) % 3))
    return a, b, level, cut


def lines_of(points: np.ndarray, triangles: np.ndarray, direction: np.ndarray, pitch: float, step: float) -> np.ndarray:
    """On the curved surface that the triangles stand for."""
    a, b, _, cut = cut_at(points, triangles, direction, pitch)
    along = np.r_[0, np.linalg.norm(a - b, axis=1).cumsum()]
    at = np.arange(0, along[-1], step)
    piece = np.searchsorted(along, at, "right") - 1
    flat = a[piece] + ((at - along[piece]) / np.diff(along)[piece])[:, None] * (b - a)[piece]
    facing = area_normals(points, triangles)
    normals = unit(sum_rows(triangles.ravel(), np.repeat(facing, 3, axis=0), len(points)))[triangles]
    is_smooth = (np.einsum("ijk,ik->ij", normals, unit(facing)) > 0.97).all(axis=1)
    own = cut[piece]
    arms = points[triangles[own]] - flat[:, None]
    weights = np.linalg.norm(np.cross(np.roll(arms, 1, axis=1), np.roll(arms, 2, axis=1)), axis=2)
    lift = np.einsum("ij,ijk,ijk->i", weights / weights.sum(axis=1, keepdims=True), arms, normals[own]) / 2
    return flat + (is_smooth[own] * lift)[:, None] * unit(facing)[own]


def lines(scan: Export, rng: np.random.Generator) -> None:
    """A bare cloud, of lines three to seven spacings apart with 20 to 150 times as many points along them."""
    direction, pitch = unit(rng.normal(size=3)), rng.uniform(3, 7) * scan.spacing
    scan.points = lines_of(scan.points, scan.triangles, direction, pitch, pitch / rng.uniform(20, 150))
    scan.points += rng.normal(0, scan.noise, scan.points.shape)
    scan.triangles = np.zeros((0, 3), np.int64)
    plain = scan.whole.triangles[(scan.face[scan.whole.triangles] > 0).all(axis=1)]
    _, _, level, cut = cut_at(scan.exact, plain, direction, pitch)
    crossings = np.unique(np.c_[scan.face[plain[cut, 0]], level.astype(int)], axis=0)[:, 0]
    scan.face[np.bincount(crossings, minlength=scan.face.max() + 1)[scan.face] < LEAST_LINES] = 0


# In the order in which they happen.
KINDS: dict[str, Callable[[Export, np.random.Generator], None]] = {
    step.__name__: step for step in (rounded, filled, partial, watertight, smoothed, porous, thinned, lines)}


def write_export(mesh: mock_scan.Nominal, stem: Path, kinds: Sequence[str], seed: int, noise: float = 0.005,
                 deviation: float = 0.2, fault: Callable[[np.ndarray], np.ndarray] | None = None) -> Path:
    """Returns the file. `fault` gives the height of a real flaw at each point."""
    rng = np.random.default_rng(seed)
    exact, face = mock_scan.deviate(mesh, deviation, rng)
    mock_scan.round_edges(exact, mesh.triangles, face)
    normal = unit(sum_rows(mesh.triangles.ravel(), np.repeat(area_normals(exact, mesh.triangles), 3, axis=0), len(exact)))
    if fault:
        exact += fault(exact)[:, None] * normal
    scatter = 0 if "lines" in kinds else noise
    scan = Export(exact + normal * rng.normal(0, scatter, (len(exact), 1)), mesh.triangles, exact, face, mesh, noise)
    for name in sorted(kinds, key=list(KINDS).index):
        KINDS[name](scan, rng)
    if len(scan.triangles):
        scan.take(scan.as_open3d())
    pose = np.eye(4)
    pose[:3, :3], pose[:3, 3] = Rotation.random(random_state=seed).as_matrix(), rng.uniform(-300, 300, 3)
    path = stem.with_name(stem.name + (".ply" if len(scan.triangles) else ".xyz"))
    mock_scan.write_mesh(str(path), (scan.points - pose[:3, 3]) @ pose[:3, :3], scan.triangles)
    np.savez(f"{path}.truth.npz", exact=exact, face=np.where(face > 0, face, -1), pose=pose, types=mesh.types,
             visible=np.unique(mesh.triangle_face), pores=scan.pores)
    return path
