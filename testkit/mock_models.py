"""Models for `simplify`, and a reader and a writer of glTF that share nothing with twinfleet's."""
import json
import struct
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

import numpy as np

Arrays = tuple[np.ndarray, np.ndarray]  # Points, and triangles.
PLY_FACE = np.dtype([("n", "u1"), ("v", "<i4", 3)])
GLTF_TYPES = {5121: "u1", 5123: "<u2", 5125: "<u4", 5126: "<f4"}
GLTF_WIDTHS = {"SCALAR": 1, "VEC2": 2, "VEC3": 3}


def ply_header(points: int, triangles: int) -> bytes:
    return (f"ply\nformat binary_little_endian 1.0\nelement vertex {points}\nproperty float x\nproperty float y\n"
            f"property float z\nelement face {triangles}\nproperty list uchar int vertex_indices\nend_header\n").encode()


def ply_faces(triangles: np.ndarray) -> bytes:
    rows = np.zeros(len(triangles), PLY_FACE)
    rows["n"], rows["v"] = 3, triangles
    return rows.tobytes()


def write_ply(path: Path, points: np.ndarray, triangles: np.ndarray) -> Path:
    path.write_bytes(ply_header(len(points), len(triangles)) + points.astype("<f4").tobytes() + ply_faces(triangles))
    return path


def read_ply(path: Path) -> Arrays:
    """Binary, with float points and nothing else."""
    header, _, body = path.read_bytes().partition(b"end_header\n")
    count = int(header.split(b"element vertex ")[1].split()[0])
    return np.frombuffer(body, "<f4", 3 * count).reshape(-1, 3), np.frombuffer(body, PLY_FACE, offset=12 * count)["v"]


def ring_rows(triangles: int) -> Iterator[Arrays]:
    """A closed ring, 280 mm across, with waves on one half and six sharp ridges. Indices count over all rows."""
    around = int(np.sqrt(triangles / 5))
    rows = triangles // (2 * around)
    j, v = np.arange(around), np.arange(around) * 2 * np.pi / around
    for i in range(rows):
        u = i * 2 * np.pi / rows
        r = 36 + 1.5 * max(0, np.sin(u))**2 * np.sin(40 * u) * np.cos(9 * v) - 3 * np.abs(np.sin(3 * v + u))
        a, b = i * around, (i + 1) % rows * around
        yield (np.c_[(100 + r * np.cos(v)) * np.cos(u), (100 + r * np.cos(v)) * np.sin(u), r * np.sin(v)],
               np.c_[a + j, b + j, b + np.roll(j, -1), a + j, b + np.roll(j, -1), a + np.roll(j, -1)].reshape(-1, 3))


def write_ring(path: Path, triangles: int) -> Path:
    count = sum(len(points) for points, _ in ring_rows(triangles))
    with open(path, "wb") as file:
        file.write(ply_header(count, 2 * count))
        file.writelines(points.astype("<f4").tobytes() for points, _ in ring_rows(triangles))
        file.writelines(ply_faces(faces) for _, faces in ring_rows(triangles))
    return path


def unpaired_sides(triangles: np.ndarray) -> int:
    """0 if each edge has two faces that run against each other."""
    start, end = triangles.astype(np.int64).ravel(), np.roll(triangles, -1, axis=1).astype(np.int64).ravel()
    forth, back = np.sort(start << 32 | end), np.sort(end << 32 | start)
    return int(np.count_nonzero(forth != back) + np.count_nonzero(np.diff(forth) == 0))


def write_glb(path: Path, meshes: Sequence[Sequence[np.ndarray]], nodes: list[dict[str, Any]], **more: Any) -> Path:
    """Each mesh has points in metres, triangles, and perhaps UVs. With materials, the meshes take them in turn."""
    children = {child for node in nodes for child in node.get("children", [])}
    roots = [n for n in range(len(nodes)) if n not in children]
    model: dict[str, Any] = {"asset": {"version": "2.0"}, "scenes": [{"nodes": roots}],
                             "nodes": nodes, "meshes": [], "accessors": [], "bufferViews": [], **more}
    chunks: list[bytes] = []

    def accessor(array: np.ndarray, kind: str) -> int:
        component = 5125 if kind == "SCALAR" else 5126
        last = model["bufferViews"][-1] if chunks else {"byteOffset": 0, "byteLength": 0}
        chunks.append(array.astype(GLTF_TYPES[component]).tobytes())
        model["bufferViews"].append({"buffer": 0, "byteOffset": last["byteOffset"] + last["byteLength"],
                                     "byteLength": len(chunks[-1])})
        model["accessors"].append({"bufferView": len(chunks) - 1, "componentType": component, "type": kind,
                                   "count": array.size // GLTF_WIDTHS[kind]})
        return len(chunks) - 1

    for m, (points, triangles, *uvs) in enumerate(meshes):
        attributes = {"POSITION": accessor(points, "VEC3"), **{"TEXCOORD_0": accessor(uv, "VEC2") for uv in uvs}}
        material = {"material": m % len(more["materials"])} if "materials" in more else {}
        model["meshes"].append({"name": f"mesh {m}", "primitives": [
            {"attributes": attributes, "indices": accessor(triangles, "SCALAR"), **material}]})
    size = sum(map(len, chunks))
    text = json.dumps({**model, "buffers": [{"byteLength": size}]}).encode()
    text += b" " * (-len(text) % 4)
    with open(path, "wb") as file:
        file.write(struct.pack("<4s3I4s", b"glTF", 2, 28 + len(text) + size, len(text), b"JSON") + text)
        file.writelines([struct.pack("<I4s", size, b"BIN"), *chunks])
    return path


class Glb:
    def __init__(self, path: Path):
        data = path.read_bytes()
        length = struct.unpack_from("<I", data, 12)[0]
        self.model, self.binary = json.loads(data[20:20 + length]), data[28 + length:]

    def array(self, index: int) -> np.ndarray:
        accessor = self.model["accessors"][index]
        view = self.model["bufferViews"][accessor["bufferView"]]
        kind, width = np.dtype(GLTF_TYPES[accessor["componentType"]]), GLTF_WIDTHS[accessor["type"]]
        return np.ndarray((accessor["count"], width), kind, self.binary,
                          view.get("byteOffset", 0) + accessor.get("byteOffset", 0),
                          (view.get("byteStride", width * kind.itemsize), kind.itemsize))

    def corners(self, mesh: int, attribute: str = "POSITION") -> np.ndarray:
        """For each triangle, its three values."""
        return np.concatenate([self.array(p["attributes"][attribute])[self.array(p["indices"]).reshape(-1, 3)]
                               for p in self.model["meshes"][mesh]["primitives"]])
