"""`simplify` out of core. A small --memory makes many blocks of small models."""
import signal
import subprocess
from pathlib import Path

import numpy as np

from campaigns import Family, wait_for
from fixtures import main
from harness import ROOT, TWINFLEET
from mock_models import Glb, read_ply, unpaired_sides, write_glb, write_ply
from scenes import WithModels, ball, cube, drawn, ring, stl_corners, welded

SMALL = ("--memory", "40M")


class Blocks(WithModels):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        points, triangles = ring(500_000)
        write_ply(Path("ring.ply"), points, np.random.default_rng(1).permutation(triangles))

    def test_no_seam_shows_on_one_connected_mesh(self):
        for count in (150_000, 20_000, 2000):
            with self.subTest(count):
                self.assertEqual(self.light("ring.ply", "whole.ply", "--triangles", count)["blocks"], 0)
                self.assertGreater(self.light("ring.ply", "blocks.ply", "--triangles", count, *SMALL)["blocks"], 8)
                points, triangles = read_ply(Path("blocks.ply"))
                self.assertTrue(0.99 * count <= len(triangles) <= count)
                self.assertEqual((unpaired_sides(triangles), 2 * len(points)), (0, len(triangles)))
                self.assertLess(self.apart("ring.ply", "blocks.ply")["rms"], 1.2 * self.apart("ring.ply", "whole.ply")["rms"])
        self.assertEqual(list(Path().glob("*work")), [])

    def test_the_bound_holds_across_seams_of_a_soup(self):
        self.light("ring.ply", "ring.stl", "--ratio", 0.3)
        result = self.light("ring.stl", "bound.stl", "--error", "0.1,0.5", *SMALL)
        self.assertGreater(result["blocks"], 4)
        for level, bound in zip(result["levels"], (0.1, 0.5)):
            self.assertLessEqual(self.apart("ring.stl", level["output"])["max"], bound)
            self.assertEqual(unpaired_sides(welded(stl_corners(level["output"]))), 0)

    def test_normals_agree_across_blocks(self):
        write_ply(Path("ball.ply"), *ball(150, 50))
        self.light("ball.ply", "ball.glb", "--ratio", 0.3, *SMALL)
        glb = Glb(Path("ball.glb"))
        points, normals = (glb.corners(0, key).reshape(-1, 3) for key in ("POSITION", "NORMAL"))
        first = np.unique(points, axis=0, return_index=True, return_inverse=True)
        np.testing.assert_allclose(normals, normals[first[1]][first[2]], atol=1e-5)

    def test_many_parts_share_one_budget_and_keep_their_tree(self):
        meshes = [cube(30, (0.1, 0.1, 0.1)), *(ball(40, 0.01 * k) for k in range(1, 9)), ball(100, 0.2)]
        write_glb(Path("parts.glb"), meshes, [{"name": f"part {k}", "mesh": k % 10, "translation": [k, 0, 0]} for k in range(13)])
        self.light("parts.glb", "whole.glb", "--ratio", 0.1)
        self.assertGreater(self.light("parts.glb", "blocks.glb", "--ratio", 0.1, *SMALL)["blocks"], 4)
        whole, blocks = drawn("whole.glb"), drawn("blocks.glb")
        self.assertEqual(list(blocks), list(whole))
        np.testing.assert_allclose(list(map(len, blocks.values())), list(map(len, whole.values())), rtol=0.15, atol=20)
        np.testing.assert_allclose(Glb(Path("blocks.glb")).corners(0, "TEXCOORD_0").max(axis=(0, 1)), [17 / 18, 1], atol=1e-4)

    def test_parts_that_share_a_border_do_not_crack(self):
        points, triangles = ball(120, 0.1)
        write_glb(Path("thirds.glb"), [(points, third) for third in np.split(triangles, 3)], [{"mesh": m} for m in range(3)])
        for target in (("--ratio", 0.2), ("--ratio", 0.02), ("--error", 0.1)):
            self.assertGreater(self.light("thirds.glb", "thirds.stl", *target, *SMALL)["blocks"], 3)
            self.assertEqual(unpaired_sides(welded(stl_corners("thirds.stl"))), 0)

    def test_hidden_parts_go_too(self):
        write_glb(Path("nested.glb"), [ball(100, 0.2), ball(60, 0.1)],
                  [{"name": "outer", "mesh": 0}, {"name": "inner", "mesh": 1}])
        self.assertGreater(self.light("nested.glb", "shell.glb", "--ratio", 0.1, "--remove-hidden", *SMALL)["blocks"], 1)
        self.assertEqual(list(drawn("shell.glb")), ["outer"])

    def test_ranks_and_interruptions_do_not_change_the_result(self):
        arguments = ("--ratio", 0.1, *SMALL)
        self.light("ring.ply", "alone.ply", *arguments, "--threads", 1)
        launcher = (ROOT / "scripts/on-loopback", "mpirun", "-np", 2, "--bind-to", "none")
        self.light("ring.ply", "ranks.ply", *arguments, launcher=launcher)
        self.assertEqual(Path("ranks.ply").read_bytes(), Path("alone.ply").read_bytes())

        family, work = Family(), Path("resumed.ply.twinfleet-work")
        command = [str(word) for word in (TWINFLEET, "simplify", "ring.ply", "-o", "resumed.ply", *arguments, "--quiet")]
        with subprocess.Popen(command, env=family.environment) as process:
            wait_for(lambda: list(work.glob("level*.parts")))
            process.send_signal(signal.SIGKILL)
        wait_for(family.gone)
        self.assertFalse(Path("resumed.ply").exists())
        Path("kept").hardlink_to(work / "model.parts")
        with subprocess.Popen(command, stdout=subprocess.DEVNULL):
            wait_for(lambda: list(work.glob("*seams.parts")))
            self.assertTrue((work / "model.parts").samefile("kept"))
        self.assertEqual(Path("resumed.ply").read_bytes(), Path("alone.ply").read_bytes())
        self.assertFalse(work.exists())


if __name__ == "__main__":
    main()
