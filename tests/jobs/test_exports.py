"""Nominals that are not STEP solids, and scans as scanners export them."""
from pathlib import Path

import h5py
import numpy as np

import mock_parts
import mock_scan
import score_scan

from draw_check import draw
from fixtures import InFolder, main, noisy, rows, run, write_triangles
from harness import twinfleet
from plant import Made, moved_back, random_pose


def write_iges(step, path, solid):
    draw(f"testreadstep {step} s\nparam write.iges.brep.mode {int(solid)}\nbrepiges s $env(STEP_FILE)", path)


class Exports(InFolder):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        mock_parts.housing(Path("housing.step"))
        mock_parts.housing(Path("made.step"), 5)
        twinfleet("train", "housing.step", "-o", "housing.h5")
        cls.design, cls.made = Made("housing.step", 60_000), Made("made.step")

    def check_all_right(self, poses, *scans):
        out, parts = self.inspect("housing.step", *scans, "--model", "housing.h5", "--no-solid", "--datums", "4,1,2")
        for name, pose in poses.items():
            with self.subTest(name):
                self.assertEqual(parts[name]["status"], "ok", parts[name]["message"])
                self.assertLess(self.made.misalignment(pose, parts[name]), 0.005)
                errors = self.made.errors(out, pose, parts[name])
                self.assertEqual(len(errors), len(self.made.mesh.types))
                self.assertLess(max(errors.values()), 0.003)

    def test_missed_returns_nans_and_duplicates_change_nothing(self):
        rng = np.random.default_rng(1)
        # The origin lies on a face, where a pile would do most harm.
        poses = {"pile": random_pose(1), "on-face": np.c_[np.eye(3), [50, 0.3, 10]], "grid": random_pose(2)}
        for name in ("pile", "on-face"):
            points = moved_back(poses[name], noisy(self.made.mesh))
            dirty = np.r_[points, points[::3], np.zeros((2 * len(points), 3)), np.full((5000, 3), np.nan)]
            np.savetxt(f"{name}.xyz", rng.permutation(dirty), "%.5f")
        points = moved_back(poses["grid"], noisy(self.made.mesh))
        points[rng.random(len(points)) < 0.02] = 0
        write_triangles("grid.stl", points, self.made.triangles)
        self.check_all_right(poses, "pile.xyz", "on-face.xyz", "grid.stl")

    def test_normals_may_point_any_way(self):
        made, pose, rng = self.made, random_pose(3), np.random.default_rng(3)
        points = moved_back(pose, noisy(made.mesh))
        flips = {"all": np.ones(len(made.faces), bool), "half": made.middles[:, 0] > 45,
                 "some": rng.random(len(made.faces)) < 0.3}
        for name, flip in flips.items():
            write_triangles(f"{name}.stl", points, np.where(flip[:, None], made.triangles[:, ::-1], made.triangles))
        normals = mock_scan.unit(mock_scan.sum_rows(made.triangles.ravel(), np.repeat(made.normals, 3, axis=0), len(points)))
        signs = {"inward": -1, "mixed": rng.choice([-1, 1], (len(points), 1)), "to-sensor": np.sign(normals @ [[1], [2], [3]])}
        for name, sign in signs.items():
            np.savetxt(f"{name}.xyz", np.c_[points, sign * normals @ pose[:, :3]], "%.5f")
        self.check_all_right(dict.fromkeys([*flips, *signs], pose), *(f"{name}.stl" for name in flips),
                             *(f"{name}.xyz" for name in signs))

    def test_far_coordinates_are_exact_in_doubles_and_warned_of_in_floats(self):
        poses = {name: random_pose(4) + np.c_[np.zeros((3, 3)), [away, -away / 2, 0]]
                 for name, away in (("hall", 1e5), ("site", 5e6))}
        for name, pose in poses.items():
            self.made.scan(f"{name}.ply", 4, pose=pose)
        self.check_all_right(poses, "hall.ply", "site.ply")
        self.made.scan("coarse.stl", 4, pose=random_pose(4) + np.c_[np.zeros((3, 3)), [1e6, 0, 0]])
        self.made.scan("ruined.stl", 4, pose=poses["site"])
        result = run("inspect", "housing.step", "coarse.stl", "ruined.stl", "-o", "far", "--model", "housing.h5", "--no-solid")
        self.assertEqual(result.returncode, 0, result.stderr)
        far = rows("far/parts.csv")
        self.assertEqual([(row["part"], row["status"]) for row in far], [("coarse", "warning"), ("ruined", "warning")])
        for row in far:
            self.assertIn("the coordinates are coarse", row["message"])

    def test_iges_solids_and_loose_faces_give_what_step_gives(self):
        self.made.scan("scan.stl", 5)

        def measured(cad):
            out, parts = self.inspect(cad, "scan.stl", "--datums", "near(70 50 0),near(0 10 10),near(50 0 10)")
            self.assertEqual(parts["scan"]["status"], "ok", parts["scan"]["message"])
            self.assertEqual(len(list(out.glob("parts/*/scan/as-built.step"))), 1)
            return sorted((f["type"], *(round(float(f[axis])) for axis in "xyz"), float(f["deviation_mean"]))
                          for f in rows(out / "features.csv"))
        expected = measured("housing.step")
        self.assertEqual(len(expected), len(self.made.mesh.types))
        for path, solid in (("solid.iges", True), ("faces.igs", False)):
            write_iges("housing.step", path, solid)
            found = measured(path)
            self.assertEqual([f[:4] for f in found], [f[:4] for f in expected])
            np.testing.assert_allclose([f[4] for f in found], [f[4] for f in expected], atol=0.01)
        Path("cut.igs").write_bytes(Path("faces.igs").read_bytes()[:5000])
        self.assertIn("cut short", run("faces", "cut.igs").stderr)

    def test_a_mesh_is_a_nominal_with_a_map_and_statistics(self):
        design, pose = self.design, random_pose(6)
        write_triangles("nominal.stl", design.points, design.triangles)
        write_triangles("metres.ply", design.points / 1000, design.triangles)
        np.savetxt("cloud.xyz", Made("housing.step").points)
        fine = Made("housing.step")
        bump = 0.3 * np.exp(-np.sum((fine.points - [60, 30, 22])**2, axis=1) / 50)
        fine.points[:, 2] += bump
        fine.scan("bumped.stl", 6, pose=pose)
        for nominal, *more in (("nominal.stl",), ("metres.ply", "--nominal-units", "m"), ("cloud.xyz",)):
            with self.subTest(nominal):
                out, parts = self.inspect(nominal, "bumped.stl", "--keep-points", *more)
                self.assertEqual(parts["bumped"]["status"], "ok", parts["bumped"]["message"])
                self.assertLess(fine.misalignment(pose, parts["bumped"]), 0.01)
                points = score_scan.read_points(next(out.glob("parts/*/bumped/points.ply")))
                places = np.c_[points["x"], points["y"], points["z"]]
                top = np.linalg.norm(places - [60, 30, 22], axis=1) < 12
                residuals = points["deviation"][top] - 0.3 * np.exp(-np.sum((places[top, :2] - [60, 30])**2, axis=1) / 50)
                self.assertLess(np.sqrt(np.mean(residuals**2)), 0.012)
                (statistics,) = rows(out / "deviations.csv")
                self.assertAlmostEqual(float(statistics["p99"]), np.quantile(points["deviation"], 0.99), delta=0.01)
                self.assertAlmostEqual(float(statistics["max"]), 0.32, delta=0.03)
        self.assertIn("--nominal-units", run("inspect", "metres.ply", "bumped.stl", "-o", "units").stderr)
        self.assertIn("needs faces", run("inspect", "nominal.stl", "bumped.stl", "-o", "never", "--datums", 1).stderr)

    def test_the_fleet_s_map_has_the_mean_and_the_spread_of_a_face_that_moves(self):
        offsets = [0.1, 0.2, 0.6]
        for k, offset in enumerate(offsets):
            points = noisy(self.design.mesh, k)
            points[self.design.points[:, 0] > 99.99, 0] += offset
            write_triangles(f"moved-{k}.stl", points, self.design.triangles)
        out, _ = self.inspect("housing.step", *Path().glob("moved-*.stl"), "--model", "housing.h5", "--no-solid",
                              "--datums", "4,1,2")
        with h5py.File(out / "results.h5") as results:
            sites = {name: column[:] for name, column in results["design_sites"].items()}
        moves = (sites["x"] > 99.99) & (sites["nx"] == 1)
        self.assertGreater(moves.sum(), 100)
        self.assertGreater(np.mean(sites["parts"] == 3), 0.97)
        np.testing.assert_allclose(np.nanquantile(sites["mean"] - np.mean(offsets) * moves, [0.01, 0.99]), 0, atol=0.01)
        np.testing.assert_allclose(np.nanmedian(sites["sigma"][moves]), np.std(offsets, ddof=1), atol=0.003)

    def test_our_simulator_makes_what_a_plant_sees_and_inspect_reads_it(self):
        twinfleet("simulate", "housing.step", "-o", "plant", "--count", 3, "--views", 6, "--ripple", 0.003, "--spikes", 0.002,
                  "--table", "--clamp")
        out, parts = self.inspect("housing.step", "plant", "--model", "housing.h5", "--no-solid")
        twinfleet("simulate", "housing.step", "-o", "clean", "--count", 1)
        whole = sum(int(f["points"]) for f in rows("clean/truth/features.csv"))
        self.assertEqual(len(parts), 3)
        for name, row in parts.items():
            self.assertEqual(row["status"], "ok", row["message"])
            truths = rows("plant/truth/features.csv", part=name)
            self.assertLess(sum(int(f["points"]) for f in truths), 0.95 * whole)
            self.assertGreater(int(row["points"]), 1.05 * sum(int(f["points"]) for f in truths))
            self.assertEqual(len(truths), len(self.made.mesh.types))
            radii = 0
            for true, found in zip(truths, rows(out / "features.csv", part=name), strict=True):
                self.assertFalse(true["points"] == "0" and found["status"] == "measured")
                if int(true["points"]) > 1000 and true["type"] in ("cylinder", "sphere"):
                    self.assertAlmostEqual(float(found["radius"]), float(true["radius"]), delta=0.02)
                    radii += 1
            self.assertGreater(radii, 0)


main()
