"""Scans of chosen faces of a made part, each in a frame of its own."""
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

import mock_scan
import score_scan

from fixtures import noisy, pose_of, rows, write_triangles


def random_pose(seed):
    """From the scan to the made part's frame, as three rows."""
    return np.c_[Rotation.random(random_state=seed).as_matrix(), np.random.default_rng(seed).uniform(-300, 300, 3)]


def moved(pose, points):
    return points @ pose[:, :3].T + pose[:, 3]


def moved_back(pose, points):
    return (points - pose[:, 3]) @ pose[:, :3]


def pose_text(pose, separator=","):
    return separator.join(f"{number:.4f}" for number in pose.ravel())


class Made:
    def __init__(self, step, triangles=200_000):
        self.mesh = mock_scan.mesh_step(str(step), triangles)
        self.points, self.triangles, self.faces = self.mesh.points, self.mesh.triangles, self.mesh.triangle_face
        self.normals = mock_scan.unit(mock_scan.area_normals(self.points, self.triangles))
        self.middles = self.points[self.triangles].mean(axis=1)

    def points_of(self, face):
        return self.points[np.unique(self.triangles[self.faces == face])]

    def facing(self, *direction, least=0.3):
        return self.normals @ mock_scan.unit(np.array(direction, float)) > least

    def scan(self, path, seed, keep=slice(None), pose=None):
        """Returns the true pose."""
        pose = random_pose(seed) if pose is None else pose
        write_triangles(path, moved_back(pose, noisy(self.mesh, seed)), self.triangles[keep])
        return pose

    def as_aligned(self, points, pose, row):
        """Where the reported pose puts points of the made part."""
        return moved(pose_of(row), moved_back(pose, points))

    def misalignment(self, pose, row):
        return np.linalg.norm(self.as_aligned(self.points, pose, row) - self.points, axis=1).max()

    def errors(self, out, pose, row):
        """The RMS distance of each measured face from the truth, by its number."""
        def error(feature):
            points = self.as_aligned(self.points_of(int(feature["face"])), pose, row)
            return np.sqrt(np.mean(score_scan.distance(feature, points)**2))
        return {int(f["face"]): error(f)
                for f in rows(Path(out) / "features.csv", part=row["part"], status="measured")}
