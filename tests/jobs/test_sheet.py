"""A bent sheet of 0.8 mm whose flange has sprung by more than its wall."""
from pathlib import Path

import numpy as np

import mock_parts
import mock_scan

from fixtures import InFolder, main, rows, run, vector
from harness import twinfleet
from plant import Made


def angle_between(a, b):
    return np.degrees(np.arctan2(np.linalg.norm(np.cross(a, b)), a @ b))


class Bracket(Made):
    """Its faces are told apart by their areas and places, so that another file's may be matched to them."""

    def __init__(self, step):
        super().__init__(step, 300_000)
        numbers = np.unique(self.faces)
        areas = np.bincount(self.faces, np.linalg.norm(mock_scan.area_normals(self.points, self.triangles), axis=1) / 2)
        self.holes = [f for f in numbers if self.mesh.types[f - 1] == "cylinder" and np.ptp(self.points_of(f)[:, 1]) < 10]
        wide = [f for f in numbers if areas[f] > 150]
        # The inner side looks at the bend's axis.
        inwards = ((np.array([0, 25, 4]) - self.middles) * self.normals).sum(axis=1)
        inner = [f for f in wide if inwards[self.faces == f].mean() > 0]
        self.sides = {"inner": inner, "outer": [f for f in wide if f not in inner]}

    def planes_of(self, side):
        return sorted((f for f in self.sides[side] if self.mesh.types[f - 1] == "plane"),
                      key=lambda f: self.points_of(f)[:, 0].mean())

    def bend(self):
        return angle_between(*(self.normals[self.faces == f].mean(axis=0) for f in self.planes_of("inner")))

    def centre_of(self, hole):
        corners = self.points[self.triangles[self.faces == hole]]
        return np.average(corners.mean(axis=1), axis=0,
                          weights=np.linalg.norm(mock_scan.area_normals(self.points, self.triangles[self.faces == hole]), axis=1))


def write_inner_surface(path):
    def build(o):
        o.importShapes("sheet.step")
        o.synchronize()
        inner = Bracket.inner
        o.remove(o.getEntities(3))
        o.remove([face for face in o.getEntities(2) if face[1] not in inner], recursive=True)
    mock_parts.write(Path(path), build)


class Sheet(InFolder):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        mock_parts.sheet(Path("sheet.step"))
        Bracket.inner = Bracket("sheet.step").sides["inner"]
        twinfleet("train", "sheet.step", "-o", "sheet.h5")
        cls.made = {}
        for seed in (1, 2):
            mock_parts.sheet(Path(f"made-{seed}.step"), seed)
            cls.made[seed] = Bracket(f"made-{seed}.step")

    def check_bend_and_holes(self, out, row, made, pose):
        features = rows(out / "features.csv", part=row["part"])
        planes = sorted((f for f in features if f["type"] == "plane" and f["status"] == "measured"),
                        key=lambda f: -int(f["points"]))
        base = vector(planes[0], "nx", "ny", "nz")
        flange = next(n for n in (vector(f, "nx", "ny", "nz") for f in planes) if abs(n @ base) < 0.5)
        angle = angle_between(base, flange)
        self.assertAlmostEqual(min(angle, 180 - angle), made.bend(), delta=0.02)
        self.assertEqual(len(made.holes), 3)
        for hole in made.holes:
            centre = made.as_aligned(made.centre_of(hole), pose, row)
            misses = [np.linalg.norm(np.cross(centre - vector(f, "x", "y", "z"), vector(f, "nx", "ny", "nz")))
                      for f in features if f["type"] == "cylinder" and f["x"]]
            self.assertLess(min(misses), 0.05)

    def test_one_side_gives_the_bend_and_the_holes_and_nothing_of_the_other_side(self):
        cases = {f"{side}-{seed}-{kind}": (made, side, f"{side}-{seed}-{kind}.{kind}")
                 for seed, made in self.made.items() for side in ("inner", "outer") for kind in ("stl", "xyz")}
        poses = {name: made.scan(path, k, np.isin(made.faces, made.sides[side]))
                 for k, (name, (made, side, path)) in enumerate(cases.items())}
        out, parts = self.inspect("sheet.step", *(case[2] for case in cases.values()), "--model", "sheet.h5")
        for name, (made, side, _) in cases.items():
            with self.subTest(name):
                self.assertEqual(parts[name]["status"], "ok", parts[name]["message"])
                self.check_bend_and_holes(out, parts[name], made, poses[name])
                errors = made.errors(out, poses[name], parts[name])
                self.assertEqual(set(errors), set(made.sides[side]))
                self.assertLess(max(errors.values()), 0.005)
                traced = rows(out / "features.csv", part=name, status="from-boundary")
                self.assertGreaterEqual(len(traced), 7)
                self.assertEqual({f["form"] for f in traced}, {""})
                built = twinfleet("faces", out / f"parts/sheet/{name}/as-built.step")["faces"]
                for inner, outer in zip(made.planes_of("inner"), made.planes_of("outer")):
                    across = vector(built[inner - 1], "x", "y", "z") - vector(built[outer - 1], "x", "y", "z")
                    self.assertAlmostEqual(across @ vector(built[inner - 1], "nx", "ny", "nz"), 0.8, delta=0.002)

    def test_both_sides_without_the_rims(self):
        made = self.made[1]
        keep = np.isin(made.faces, made.sides["inner"] + made.sides["outer"])
        poses = {kind: made.scan(f"{kind}.{kind}", 20 + k, keep) for k, kind in enumerate(("stl", "xyz"))}
        out, parts = self.inspect("sheet.step", "stl.stl", "xyz.xyz", "--model", "sheet.h5")
        for kind, pose in poses.items():
            with self.subTest(kind):
                self.assertEqual(parts[kind]["status"], "ok", parts[kind]["message"])
                self.check_bend_and_holes(out, parts[kind], made, pose)
                errors = made.errors(out, pose, parts[kind])
                self.assertEqual(set(errors), set(made.sides["inner"] + made.sides["outer"]))
                self.assertLess(max(errors.values()), 0.005)

    def test_a_mesh_that_is_wound_the_wrong_way_is_still_of_its_own_side(self):
        made = Bracket("made-2.step")
        made.triangles = made.triangles[:, ::-1]
        pose = made.scan("wound.stl", 30, np.isin(made.faces, made.sides["outer"]))
        out, parts = self.inspect("sheet.step", "wound.stl", "--model", "sheet.h5")
        self.assertEqual(set(made.errors(out, pose, parts["wound"])), set(made.sides["outer"]))

    def test_a_flat_cloud_cannot_say_which_side_it_is(self):
        made = self.made[1]
        made.scan("flat.xyz", 31, made.faces == made.planes_of("inner")[0])
        _, parts = self.inspect("sheet.step", "flat.xyz", "--model", "sheet.h5")
        self.assertIn("several poses", parts["flat"]["message"])

    def test_a_hole_that_a_clamp_hides_in_part_is_not_taken_from_the_clamp_s_shadow(self):
        made = self.made[1]
        hole = made.holes[0]
        lit = np.abs(made.middles - made.centre_of(hole) - [4, 3, 0]).max(axis=1) > 6
        made.scan("shadow.stl", 32, lit & np.isin(made.faces, made.sides["inner"]))
        out, _ = self.inspect("sheet.step", "shadow.stl", "--model", "sheet.h5")
        self.assertEqual(rows(out / "features.csv", face=hole)[0]["x"], "")
        self.assertEqual(rows(out / "features.csv", face=made.holes[1])[0]["status"], "from-boundary")

    def test_a_plan_judges_the_size_and_the_place_of_a_traced_hole_but_not_its_form(self):
        made = self.made[1]
        hole = min(made.holes, key=lambda f: made.centre_of(f)[0])
        made.scan("judged.stl", 33, np.isin(made.faces, made.sides["inner"]))
        base = made.planes_of("inner")[0]
        Path("plan.toml").write_text("[scanner]\nuncertainty = 0.005\n" + "".join(
            f'[[characteristic]]\nname = "{kind}"\ntype = "{kind}"\nfaces = [{hole}]\n{more}\n' for kind, more in (
                ("diameter", "tolerance = 0.6"), ("roundness", "tolerance = 0.1"),
                ("position", f"tolerance = 2.0\ndatums = [{base}, {{ near = [-70, 25, 0.4] }}, {{ near = [-35, 0, 0.4] }}]"))))
        out, _ = self.inspect("sheet.step", "judged.stl", "--model", "sheet.h5", "--plan", "plan.toml")
        found = {row["name"]: row for row in rows(out / "tolerances.csv")}
        self.assertEqual([found[name]["verdict"] for name in ("diameter", "position", "roundness")],
                         ["pass", "pass", "not-measured"])
        for name, truth in (("diameter", 6), ("position", 2 * np.linalg.norm(made.centre_of(hole)[:2] - [-55, 12]))):
            self.assertAlmostEqual(float(found[name]["actual"]), truth, delta=min(0.1, 2 * float(found[name]["uncertainty"])))

    def test_a_surface_with_a_thickness_is_the_nominal(self):
        write_inner_surface("surface.step")
        refused = run("faces", "surface.step")
        self.assertEqual(refused.returncode, 2)
        self.assertIn("--thickness", refused.stderr)
        radii = {}
        for side in ("behind", "front", "both"):
            faces = twinfleet("faces", "surface.step", "--thickness", 0.8, "--material", side)["faces"]
            radii[side] = sorted(round(f["radius"], 6) for f in faces if f["type"] == "cylinder" and abs(f["ny"]) > 0.9)
        self.assertEqual(radii["both"], [2.8, 3.6])
        self.assertEqual(sorted([radii["behind"], radii["front"]]), [[2.4, 3.2], [3.2, 4]])
        made = self.made[2]
        poses = {side: made.scan(f"{side}.stl", 40, np.isin(made.faces, made.sides[side])) for side in made.sides}
        out, parts = self.inspect("surface.step", "inner.stl", "outer.stl", "--thickness", 0.8,
                                  "--material", "behind" if radii["behind"] == [3.2, 4] else "front")
        for side, pose in poses.items():
            self.assertEqual(parts[side]["status"], "ok", parts[side]["message"])
            self.check_bend_and_holes(out, parts[side], made, pose)
            self.assertTrue((out / f"parts/surface/{side}/as-built.step").exists())

    def test_a_reference_point_system_holds_the_sheet_by_its_holes(self):
        made = self.made[1]
        Path("rps.csv").write_text("name,x,y,z,direction\nRPS1,-55,12,0.8,Hxy\nRPS2,-20,35,0.8,Hy\n"
                                   "RPS3,-65,45,0.8,Fz\nRPS4,-65,5,0.8,Fz\nRPS5,-8,20,0.8,Fz\n")
        pose = made.scan("held.xyz", 50, np.isin(made.faces, made.sides["inner"]))
        out, parts = self.inspect("sheet.step", "held.xyz", "--model", "sheet.h5", "--targets", "rps.csv")
        first, second = (made.as_aligned(centre, pose, parts["held"])
                         for centre in sorted(map(made.centre_of, made.holes), key=min)[:2])
        np.testing.assert_allclose([*first, *second[1:]], [-55, 12, 0.4, 35, 0.4], atol=0.02)
        self.assertLess(max(abs(float(row["deviation"])) for row in rows(out / "targets.csv")), 1e-4)


main()
