"""Datum targets, a given pose, merged views and the points of a probe."""
import shutil
from pathlib import Path

import numpy as np
from scipy.optimize import least_squares
from scipy.spatial.transform import Rotation

import mock_parts
import mock_scan

from fixtures import InFolder, main, pose_of, rows, run
from harness import ROOT, twinfleet
from plant import Made, moved, moved_back, pose_text, random_pose

TARGETS = {"A1": (40, 8, 22, 2), "A2": (95, 28, 22, 2), "A3": (40, 52, 22, 2),
           "B1": (10, 60, 10, 1), "B2": (90, 60, 10, 1), "C1": (100, 30, 10, 0)}


def write_targets(path, targets=TARGETS):
    Path(path).write_text("name,x,y,z,direction\n" + "".join(f"{name},{x},{y},{z},{'XYZ'[axis]}\n"
                                                             for name, (x, y, z, axis) in targets.items()))
    return path


def write_manifest(path, lines, header="part,scan,group"):
    Path(path).write_text("\n".join([header, *lines]) + "\n")
    return path


class Housing(InFolder):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        mock_parts.housing(Path("housing.step"))
        mock_parts.housing(Path("made.step"), 3)
        twinfleet("train", "housing.step", "-o", "housing.h5")
        cls.made = Made("made.step", 300_000)

    def check(self, *arguments, **options):
        return self.inspect("housing.step", *arguments, "--model", "housing.h5", "--no-solid", **options)

    def held_on_targets(self):
        """The motion that puts the made planes through the targets, by SciPy."""
        made, planes = self.made, []
        for *point, axis in TARGETS.values():
            nearest = np.argmin(np.linalg.norm(made.middles - point, axis=1) + 100 * (made.normals[:, axis] < 0.9))
            planes.append((np.array(point), made.middles[nearest], made.normals[nearest]))

        def pose(x):
            return np.c_[Rotation.from_rotvec(x[:3]).as_matrix(), x[3:]]
        return pose(least_squares(lambda x: [(moved_back(pose(x), target) - on) @ normal for target, on, normal in planes],
                                  np.zeros(6), xtol=1e-14).x)

    def test_six_targets_hold_the_part_as_a_fixture_would(self):
        pose = self.made.scan("whole.stl", 1)
        out, parts = self.check("whole.stl", "--targets", write_targets("targets.csv"))
        self.assertEqual(parts["whole"]["status"], "ok")
        held = moved(self.held_on_targets(), self.made.points)
        self.assertGreater(np.abs(held - self.made.points).max(), 1)
        np.testing.assert_allclose(self.made.as_aligned(self.made.points, pose, parts["whole"]), held, atol=0.01)
        self.assertEqual([row["target"] for row in rows(out / "targets.csv")], list(TARGETS))

    def test_a_campaign_takes_targets_and_a_pose_and_sees_them_change(self):
        pose = self.made.scan("night.stl", 3)
        write_targets("night.csv")
        Path("night.toml").write_text('[campaign]\noutput = "night"\n[[inspect]]\ncad = "housing.step"\nscans = "night.stl"\n'
                                      f'model = "housing.h5"\ntargets = "night.csv"\npose = [{pose_text(pose)}]\n')
        twinfleet("check", "night.toml")
        self.assertEqual([twinfleet("run", "night.toml")["inspected"] for _ in range(2)], [1, 0])
        write_targets("night.csv", {**TARGETS, "A4": (70, 30, 22, 2)})
        self.assertEqual(twinfleet("run", "night.toml")["ok"], 1)
        self.assertEqual(len(rows("night/targets.csv")), 7)

    def test_a_target_that_was_not_seen_is_named(self):
        self.made.scan("hidden.stl", 2, np.linalg.norm(self.made.middles - TARGETS["C1"][:3], axis=1) > 8)
        out, parts = self.check("hidden.stl", "--targets", write_targets("targets.csv"))
        self.assertRegex(parts["hidden"]["message"], "does not show the target .C1.,")
        self.assertEqual(rows(out / "targets.csv", target="C1")[0]["deviation"], "")

    def test_mistakes_in_targets_are_refused_with_their_line(self):
        self.made.scan("any.stl", 1, slice(1000))
        for target, cause in (((40, 8, 30, 2), "8 mm from the part"), ((40, 8, 22, 0), "runs along face")):
            targets = write_targets("bad.csv", {"A1": target})
            result = run("inspect", "housing.step", "any.stl", "-o", "never", "--targets", targets)
            self.assertEqual(result.returncode, 2)
            self.assertRegex(result.stderr, f"bad.csv.*line 2.*{cause}")
        result = run("inspect", "housing.step", "any.stl", "-o", "never", "--targets", "bad.csv", "--datums", 4)
        self.assertIn("both", result.stderr)

    def test_views_of_a_group_are_merged_and_other_scans_replace_each_other(self):
        made = self.made
        sides = {"a": (1, 1, 1), "b": (1, -1, 1), "c": (-1, -1, 1), "d": (-1, 1, 1), "e": (-1, 1, -1), "f": (1, 1, -1)}
        poses = {name: made.scan(f"{name}.{'xyz' if k % 2 else 'stl'}", 10 + k, made.facing(*side))
                 for k, (name, side) in enumerate(sides.items())}
        files = [f"{name}.{'xyz' if k % 2 else 'stl'}" for k, name in enumerate(sides)]
        made.scan("old.stl", 20)
        out, parts = self.check("--manifest", write_manifest("views.csv", ["P,old.stl,", *(f"P,{file},night" for file in files)]))
        self.assertEqual((list(parts), parts["P"]["status"]), (["P"], "ok"), parts["P"]["message"])
        self.assertEqual(len(rows(out / "earlier_parts.csv")), 1)
        errors = made.errors(out, poses["a"], parts["P"])
        self.assertEqual(len(errors), len(made.mesh.types))
        self.assertLess(max(errors.values()), 0.005)
        for view in rows(out / "views.csv"):
            self.assertEqual(view["state"], "joined")
            np.testing.assert_allclose(made.as_aligned(made.points, poses[view["view"][0]], view),
                                       made.as_aligned(made.points, poses["a"], parts["P"]), atol=0.01)

    def test_views_that_do_not_overlap_or_are_of_another_piece_get_a_warning(self):
        self.made.scan("top.stl", 21, self.made.facing(1, 1, 1))
        self.made.scan("bottom.stl", 22, self.made.facing(-1, -1, -1))
        self.made.scan("first.stl", 23)
        mock_parts.housing(Path("other.step"), 4)
        Made("other.step").scan("second.stl", 24)
        _, parts = self.check("--manifest", write_manifest("views.csv", [
            "apart,top.stl", "apart,bottom.stl", "mixed,first.stl", "mixed,second.stl"], "group,scan"))
        self.assertIn("overlaps the others too little", parts["apart"]["message"])
        self.assertIn("has another shape", parts["mixed"]["message"])

    def probe(self, path, seed, radius, pose, count=30):
        made, rng = self.made, np.random.default_rng(seed)
        normals = mock_scan.unit(mock_scan.sum_rows(made.triangles.ravel(), np.repeat(made.normals, 3, axis=0), len(made.points)))
        centres = []
        for face in np.unique(made.faces):
            inside = np.setdiff1d(made.triangles[made.faces == face], made.triangles[made.faces != face])
            chosen = rng.choice(inside, 4 * count, replace=False)
            balls = made.points[chosen] + radius * normals[chosen]
            clear = [ball for ball in balls if np.linalg.norm(made.points[::3] - ball, axis=1).min() > radius - 0.01]
            centres += clear[:count]
        np.savetxt(path, moved_back(pose, np.array(centres) + rng.normal(0, 0.001, (len(centres), 3))), "%.5f")

    def test_thirty_touches_of_a_ball_measure_a_face_in_any_frame(self):
        poses = {"near": np.eye(4)[:3], "anywhere": random_pose(5)}
        for name, pose in poses.items():
            self.probe(f"{name}.csv", len(name), 1.5, pose)
        out, parts = self.inspect("housing.step", "near.csv", "anywhere.csv", "--probe-radius", 1.5, "--datums", "4,1,2")
        self.assertFalse((out / "models").exists())
        for name, pose in poses.items():
            self.assertEqual(parts[name]["status"], "ok", parts[name]["message"])
            self.assertLess(self.made.misalignment(pose, parts[name]), 0.005)
            errors = self.made.errors(out, pose, parts[name])
            self.assertEqual(len(errors), len(self.made.mesh.types))
            self.assertLess(max(errors.values()), 0.004)
            self.assertTrue((out / f"parts/housing/{name}/as-built.step").exists())

    def test_probed_points_are_judged_by_a_plan(self):
        self.probe("judged.csv", 7, 1, np.eye(4)[:3])
        Path("plan.toml").write_text('[scanner]\nuncertainty = 0.001\n[[characteristic]]\nname = "length"\ntype = "distance"\n'
                                     "faces = [1, { near = [100, 30, 10] }]\ntolerance = 2.0\n")
        out, _ = self.inspect("housing.step", "judged.csv", "--probe-radius", 1, "--plan", "plan.toml", "--no-solid")
        (length,) = rows(out / "tolerances.csv")
        self.assertEqual(length["verdict"], "pass", length["note"])
        self.assertAlmostEqual(float(length["actual"]), self.made.points[:, 0].max(), delta=0.003)

    def test_a_plan_lists_its_faces_and_each_part_those_that_it_lacks(self):
        Path("needs.toml").write_text(
            '[scanner]\nuncertainty = 0.005\n[[characteristic]]\nname = "level"\ntype = "parallelism"\ndatums = [4]\n'
            'faces = [{ near = [10, 10, 55] }]\ntolerance = 1.0\n[[characteristic]]\nname = "flat"\ntype = "flatness"\n'
            "faces = [1]\ntolerance = 0.5\n")
        needed = {row["face"]: row for row in twinfleet("faces", "housing.step", "--plan", "needs.toml")["needed"]}
        self.assertEqual(sorted(row["needed_by"] for row in needed.values()), ["flat", "level", "level"])
        self.assertEqual([needed[4][key] for key in ("view_x", "view_y", "view_z", "visible")], [0, 0, -1, 1])
        made = self.made
        made.scan("all.stl", 30)
        made.scan("above.stl", 31, (made.middles[:, 2] > 5) & ((made.faces != 1) | (made.middles[:, 1] < 30)))
        out, _ = self.check("all.stl", "above.stl", "--plan", "needs.toml")
        self.assertEqual([(row["part"], row["face"], row["reason"], row["needed_by"]) for row in rows(out / "rescan.csv")],
                         [("above", "1", "partly-seen", "flat"), ("above", "4", "not-seen", "level")])


class Needs(InFolder):
    def test_a_product_lists_its_faces_and_each_scan_those_that_it_lacks(self):
        shutil.copytree(ROOT / "data/case-study", "case")
        needed = twinfleet("faces", "case/product.toml")["needed"]
        self.assertEqual({row["component"] for row in needed}, {"base"})
        by_name = {row["name"]: row for row in needed}
        self.assertLessEqual({"A", "B", "C", "SEAT", "BACK", "STOP"}, set(by_name))
        self.assertIn("J1", by_name["SEAT"]["needed_by"])
        made = Made("case/base.step", 60_000)
        Path("case/scans").mkdir()
        made.scan("case/scans/base-1.stl", 1)
        made.scan("case/scans/base-2.stl", 2, made.faces != by_name["STOP"]["face"])
        run("assemble", "case/product.toml", "-o", "out", "--no-solid")
        self.assertEqual([(row["part"], row["name"]) for row in rows("out/inspection/rescan.csv")], [("2", "STOP")])


def flange(path, keyed):
    def build(o):
        holes = [(3, o.addCylinder(30 * np.cos(a), 30 * np.sin(a), -1, 0, 0, 12, 3)) for a in np.arange(6) * np.pi / 3]
        body = o.fuse([(3, o.addCylinder(0, 0, 0, 0, 0, 8, 40))], [(3, o.addCylinder(0, 0, 0, 0, 0, 20, 18))])[0]
        bore = [(3, o.addCylinder(0, 0, -1, 0, 0, 30, 10))]
        o.cut(body, holes + bore + ([(3, o.addBox(0, -1.5, -1, 12, 3, 30))] if keyed else []))
    mock_parts.write(Path(path), build)
    return Made(path, 100_000)


class Symmetric(InFolder):
    def test_a_keyway_gives_a_fleet_one_pose(self):
        made = flange("keyed.step", True)
        poses = {str(seed): made.scan(f"{seed}.stl", seed, made.middles[:, 2] > 0.01) for seed in range(6)}
        _, parts = self.inspect("keyed.step", *(f"{name}.stl" for name in poses), "--no-solid")
        for name, pose in poses.items():
            self.assertEqual(parts[name]["status"], "ok")
            self.assertLess(made.misalignment(pose, parts[name]), 0.01)

    def test_with_no_detail_there_is_one_warning_and_a_rough_pose_decides(self):
        made, fixture = flange("plain.step", False), random_pose(9)
        poses = {}
        for seed in range(4):
            rng = np.random.default_rng(seed)
            slack = np.c_[Rotation.from_rotvec(rng.uniform(-0.1, 0.1, 3)).as_matrix(), rng.uniform(-3, 3, 3)]
            poses[f"p{seed}"] = made.scan(f"p{seed}.stl", seed, pose=slack @ np.r_[fixture, [[0, 0, 0, 1]]])
        scans = [f"{name}.stl" for name in poses]
        result = run("inspect", "plain.step", *scans, "-o", "open", "--no-solid")
        self.assertEqual(result.stderr.count("several poses"), 1, result.stderr)
        self.assertTrue(all("several poses" in row["message"] for row in rows("open/parts.csv")))

        angles = Rotation.from_matrix(fixture[:, :3]).as_euler("xyz", degrees=True)
        write_manifest("posed.csv", [f"{scan};{pose_text(fixture, ' ').replace('.', ',')}" for scan in scans], "scan;pose")
        for arguments in ([*scans, f"--pose={pose_text(fixture)}"], [*scans, f"--pose={pose_text(np.r_[fixture[:, 3], angles])}"],
                          ["--manifest", "posed.csv"]):
            _, parts = self.inspect("plain.step", *arguments, "--no-solid", "--model", "open/models/plain.h5")
            for name, pose in poses.items():
                self.assertEqual(parts[name]["status"], "ok", parts[name]["message"])
                self.assertLess(made.misalignment(pose, parts[name]), 0.01)

        _, parts = self.inspect("plain.step", scans[0], "--pose", "cad", "--no-solid", "--model", "open/models/plain.h5")
        self.assertIn("does not lie in the pose that was given", parts["p0"]["message"])
        self.assertIn("several poses", parts["p0"]["message"])
        self.assertLess(abs(moved(pose_of(parts["p0"]), moved_back(poses["p0"], made.points))[:, 2].min()), 0.01)
        self.assertIn("6, 12 or 16", run("inspect", "plain.step", scans[0], "-o", "never", "--pose", "1,2,3").stderr)


main()
