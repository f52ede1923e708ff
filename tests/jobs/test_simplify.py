"""`simplify` and `distance` in memory: formats, trees, materials and targets."""
import base64
import json
import struct
from pathlib import Path

import numpy as np

from fixtures import main
from mock_models import Glb, read_ply, unpaired_sides, write_glb, write_ply
from scenes import UPRIGHT, WithModels, ball, cube, drawn, ring, stl_corners, volume, welded

ODD_NAME = '=</script>"x\nf 1 1 1 Ø'
IMAGE = b"\x89PNG\r\n\x1a\nnot really"
MATERIALS = {"materials": [{"name": "paint", "pbrMetallicRoughness": {"baseColorTexture": {"index": 0}, "roughnessFactor": 0.25}},
                           {"name": "steel", "pbrMetallicRoughness": {"baseColorFactor": [0.5, 0.25, 0.125, 1]}}],
             "textures": [{"source": 0}], "images": [{"uri": "data:image/png;base64," + base64.b64encode(IMAGE).decode()}]}


def write_cell(path, balls=20):
    """A textured table, an arm with a mirrored ball, and a row of balls."""
    nodes = [{"name": "cell", "translation": [3, 0, 1], "children": [1, 2, *range(4, 4 + balls)]},
             {"name": ODD_NAME, "mesh": 0, "extras": {"asset": 7}},
             {"name": "arm", "rotation": [0, 0.6, 0, 0.8], "translation": [0, 1, 0], "children": [3]},
             {"name": "hand", "mesh": 1, "scale": [-2, 2, 2]},
             *({"name": f"ball {k}", "mesh": 1, "translation": [0.2 * k, 0.5, 0]} for k in range(balls))]
    return write_glb(Path(path), [cube(12, (1, 0.1, 0.5)), ball(12, 0.05)], nodes, **MATERIALS)


class Scenes(WithModels):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        write_cell("cell.glb")

    def test_the_tree_and_its_instances_survive(self):
        result = self.light("cell.glb", "light.glb", "--ratio", 0.2)
        before, after, model = drawn("cell.glb"), drawn("light.glb"), Glb(Path("light.glb")).model
        self.assertEqual(list(after), list(before))
        self.assertEqual([mesh["name"] for mesh in model["meshes"]], ["mesh 0", "mesh 1"])
        self.assertEqual(model["nodes"][1]["extras"], {"asset": 7})
        self.assertEqual(result["before"], {"triangles": 22 * 1728, "stored_triangles": 2 * 1728, "draw_calls": 22})
        self.assertEqual(result["triangles"], sum(map(len, after.values())))
        self.assertTrue(0.198 < result["triangles"] / (22 * 1728) <= 0.2)
        for name, corners in after.items():
            self.assertEqual(unpaired_sides(welded(corners)), 0)
            self.assertAlmostEqual(volume(corners) / volume(before[name]), 1, delta=0.003)
            np.testing.assert_allclose(corners.max(axis=(0, 1)), before[name].max(axis=(0, 1)), atol=0.002)

    def test_materials_textures_and_uvs_survive(self):
        self.light("cell.glb", "textured.glb", "--ratio", 0.2)
        glb = Glb(Path("textured.glb"))
        self.assertEqual(glb.model["materials"], MATERIALS["materials"])
        view = glb.model["bufferViews"][glb.model["images"][0]["bufferView"]]
        self.assertEqual(glb.binary[view["byteOffset"]:][:view["byteLength"]], IMAGE)
        points, normals, uvs = (glb.corners(0, key).reshape(-1, 3 - (key == "TEXCOORD_0"))
                                for key in ("POSITION", "NORMAL", "TEXCOORD_0"))
        self.assertLess(len(points), 100)
        for point, normal, uv in zip(points / (1, 0.1, 0.5), normals, uvs):
            axis = np.abs(normal).argmax()
            sign, *across = np.roll(point, -axis)
            u, v = across if sign > 0 else across[::-1]
            self.assertAlmostEqual(normal[axis], sign, places=4)
            np.testing.assert_allclose(uv, [(u + 1 + 3 * axis + 9 * (sign < 0)) / 18, (v + 1) / 2], atol=1e-4)

    def test_gltf_is_in_metres_with_y_up(self):
        points, triangles, _ = cube(1, (1, 2, 3), (10, 20, 30))
        write_ply(Path("inches.ply"), points, triangles)
        self.light("inches.ply", "box.glb", "--ratio", 1, "--units", "in")
        corners, = drawn("box.glb").values()
        np.testing.assert_allclose(corners.max(axis=(0, 1)), 0.0254 * np.array([11, 33, -18]), rtol=1e-6)
        self.assertGreater(volume(corners), 0)

    def test_every_format_holds_the_same_surface(self):
        truth = np.concatenate(list(drawn("cell.glb").values())) @ UPRIGHT.T
        for suffix in ("stl", "ply", "obj", "gltf", "GLB"):
            with self.subTest(suffix):
                self.light("cell.glb", f"a copy.{suffix}", "--ratio", 1)
                self.light(f"a copy.{suffix}", "back.stl", "--ratio", 1)
                found = stl_corners("back.stl")
                self.assertEqual(len(found), len(truth))
                self.assertAlmostEqual(volume(found) / volume(truth), 1, places=4)
                np.testing.assert_allclose(found.mean(axis=(0, 1)), truth.mean(axis=(0, 1)), atol=1e-3)

    def test_obj_keeps_names_colours_and_the_texture(self):
        self.light("cell.glb", "parts.obj", "--ratio", 0.2)
        self.light("parts.obj", "parts.glb", "--ratio", 1)
        glb = Glb(Path("parts.glb"))
        self.assertEqual(len(drawn("parts.glb")), 22)
        self.assertIn("cell/arm/hand", drawn("parts.glb"))
        materials = {material["name"]: material["pbrMetallicRoughness"] for material in glb.model["materials"]}
        np.testing.assert_allclose(materials["steel"]["baseColorFactor"], [0.5, 0.25, 0.125, 1], atol=1e-3)
        self.assertIn("baseColorTexture", materials["paint"])
        self.assertIn(IMAGE, glb.binary)

    def test_merging_leaves_one_call_for_each_material_and_moving_part(self):
        self.assertEqual(self.light("cell.glb", "merged.glb", "--ratio", 0.2, "--merge")["draw_calls"], 2)
        result = self.light("cell.glb", "merged.glb", "--ratio", 0.2, "--merge", "--moving", "ARM")
        self.assertEqual(result["draw_calls"], 3)
        self.assertIn("cell/arm/hand", drawn("merged.glb"))
        self.light("cell.glb", "apart.glb", "--ratio", 0.2)
        self.assertLess(self.apart("merged.glb", "apart.glb")["max"], 2e-3)
        self.assert_refused("no part is named", "simplify", "cell.glb", "-o", "x.glb", "--ratio", 0.2, "--moving", "leg")

    def test_parts_that_share_a_border_do_not_crack(self):
        points, triangles = ball(16, 0.1)
        write_glb(Path("halves.glb"), [(points, half) for half in np.split(triangles, 2)], [{"mesh": 0}, {"mesh": 1}])
        self.light("halves.glb", "halves.stl", "--ratio", 0.1)
        self.assertEqual(unpaired_sides(welded(stl_corners("halves.stl"))), 0)

    def test_a_far_model_keeps_its_digits(self):
        points, triangles = ball(12, 5)
        lines = [*("v {:.9f} {:.9f} {:.9f}".format(*p) for p in points + 5e6), *("f {} {} {}".format(*t) for t in triangles + 1)]
        Path("far.obj").write_text("\n".join(lines))
        self.light("far.obj", "far.glb", "--error", 0.05)
        corners, = drawn("far.glb").values()
        self.assertLess(np.abs(np.linalg.norm(corners @ UPRIGHT.T - 5e6, axis=2) - 5).max(), 0.07)
        self.assertIn("floats round", self.light("far.obj", "far.stl", "--error", 0.05)["message"])


class Targets(WithModels):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        write_ply(Path("ring.ply"), *ring(60_000))
        write_cell("cell.glb")

    def test_levels_come_from_one_run(self):
        result = self.light("ring.ply", "lod.ply", "--triangles", "20000,5000,1000")
        self.assertEqual([level["output"] for level in result["levels"]], ["lod.ply", "lod_lod1.ply", "lod_lod2.ply"])
        self.assertEqual([len(read_ply(Path(level["output"]))[1]) for level in result["levels"]], [20000, 5000, 1000])
        self.assertEqual(set(result["seconds"]), {"read", "simplify", "write"})

    def test_the_error_is_a_bound_and_is_used(self):
        for source, output in (("ring.ply", "bound.stl"), ("cell.glb", "bound.glb")):
            for level, bound in zip(self.light(source, output, "--error", "0.3,2")["levels"], (0.3, 2)):
                self.assertTrue(0.7 * bound < self.apart(source, level["output"])["max"] <= bound)

    def test_threads_do_not_change_the_result(self):
        for target in (("--ratio", 0.1), ("--error", 0.2)):
            for threads in (1, 3):
                self.light("ring.ply", f"{threads}.ply", *target, "--threads", threads)
            self.assertEqual(Path("1.ply").read_bytes(), Path("3.ply").read_bytes())

    def test_a_target_out_of_reach_is_explained(self):
        result = self.light("cell.glb", "least.glb", "--triangles", 40)
        self.assertEqual((result["status"], len(drawn("least.glb"))), ("warning", 22))
        self.assertIn("22 closed bodies", result["message"])
        self.assertIn(result["message"], self.stderr)
        result = self.light("cell.glb", "least.glb", "--triangles", 40, "--drop-below", 400)
        self.assertEqual((result["status"], result["dropped_bodies"], len(drawn("least.glb"))), ("ok", 21, 1))

    def test_a_bound_below_rounding_is_explained(self):
        result = self.light("ring.ply", "same.ply", "--error", 1e-5)
        self.assertEqual(result["triangles"], result["before"]["triangles"])
        self.assertIn("rounding of floats", result["message"])

    def test_wrong_requests_are_refused(self):
        for words, *arguments in (("one target",), ("one target", "--ratio", 0.5, "--error", 1), ("--ratio", "--ratio", 20),
                                  ("--ratio", "--ratio", "0,2"), ("--triangles", "--triangles", "1,500"),
                                  ("not coarser", "--ratio", "0.1,0.5"), ("--error", "--error", "nan")):
            self.assert_refused(words, "simplify", "ring.ply", "-o", "x.glb", *arguments)
        self.assert_refused("overwrite", "simplify", "ring.ply", "-o", "./ring.ply", "--ratio", 0.5)
        self.assert_refused(r"\.glb", "simplify", "ring.ply", "-o", "x.fbx", "--ratio", 0.5)
        self.assertFalse(list(Path().glob("x.*")))

    def test_a_campaign_simplifies_once(self):
        Path("night.toml").write_text('[[simplify]]\ninput = "ring.ply"\ntriangles = [2000, 500]\n')
        self.done("check", "night.toml")
        self.done("run", "night.toml")
        self.done("status", "night.toml")
        made = Path("out/ring_lod1.glb").stat().st_mtime_ns
        self.done("run", "night.toml")
        self.assertEqual(Path("out/ring_lod1.glb").stat().st_mtime_ns, made)
        self.assertEqual([len(corners) for corners in drawn("out/ring_lod1.glb").values()], [500])


class Files(WithModels):
    def test_distance_of_nested_cubes(self):
        write_ply(Path("outer.ply"), *cube(1, (2, 2, 2))[:2])
        Path("inner.OFF").write_text("OFF\r\n# cm\r\n8 6 0\r\n" + "".join(
            f"{x} {y} {z}\r\n" for x in (-0.1, 0.1) for y in (-0.1, 0.1) for z in (-0.1, 0.1))
            + "4 0 1 3 2\r\n4 4 6 7 5\r\n4 0 4 5 1\r\n4 2 3 7 6\r\n4 0 2 6 4\r\n4 1 5 7 3\r\n")
        result = self.apart("outer.ply", "inner.OFF", "--units-b", "cm")
        self.assertAlmostEqual(result["max"], 3**0.5, places=5)
        self.assertAlmostEqual(result["rms"], (7 / 6)**0.5, places=2)
        self.assertAlmostEqual(result["b_to_a"]["mean"], 1, places=5)

    def test_damaged_gltf_is_refused_with_its_place(self):
        whole = write_cell("cell.glb").read_bytes()
        Path("short.glb").write_bytes(whole[:-1000])
        self.assert_refused("short.glb", "simplify", "short.glb", "-o", "x.glb", "--ratio", 0.5)
        for words, damage in (("node 0", lambda model: model["nodes"][3].update(children=[0])),
                              ("meshes", lambda model: model["nodes"][1].update(mesh=9)),
                              ("accessor", lambda model: model["accessors"][0].update(count=4_000_000_000)),
                              ("mesh 0", lambda model: model["accessors"][0].update(count=5)),
                              ("draco", lambda model: model.update(extensionsRequired=["KHR_draco_mesh_compression"]))):
            glb = Glb(Path("cell.glb"))
            damage(glb.model)
            glb.model["buffers"][0]["uri"] = "data.bin"
            Path("data.bin").write_bytes(glb.binary)
            Path("bad.gltf").write_text(json.dumps(glb.model))
            self.assert_refused(f"bad.gltf.*{words}", "simplify", "bad.gltf", "-o", "x.glb", "--ratio", 0.5)

    def test_files_with_no_surface_are_refused(self):
        Path("cloud.obj").write_text("v 0 0 0\nv 1 0 0\nv 0 1 0\n")
        Path("huge.off").write_text("OFF\n4000000000 4000000000 0\n0 0 0\n")
        Path("cut.stl").write_bytes(bytes(80) + struct.pack("<I", 900) + bytes(500))
        Path("flat.obj").write_text("v 0 0 0\nv 0 0 0\nv 0 1 0\nf 1 2 3\n")
        for name in ("cloud.obj", "huge.off", "cut.stl", "flat.obj", "missing.glb"):
            self.assert_refused(name, "simplify", name, "-o", "x.glb", "--ratio", 0.5)
            self.assert_refused(name, "distance", name, name)


if __name__ == "__main__":
    main()
