"""Direct modelling, against closed forms and against the same shapes built by booleans."""
import json
import re
from math import cos, pi, sin, tan
from pathlib import Path

import gmsh
import numpy as np

import mock_parts
import mock_scan
import solid_edits
from draw_check import build, check, draw
from fixtures import InFolder, main, rows, run, vector
from harness import ROOT

BLOCK = "box s 40 30 20; pcylinder hole 5 20; ttranslate hole 12 15 0; bcut s s hole"
BLIND = "box s 40 30 20; pcylinder hole 5 20; ttranslate hole 12 15 4; bcut s s hole"


def rounded(length, radius):
    return f"box b {length} 30 20; set all {{}}; foreach e [explode b e] {{lappend all {radius} $e}}; eval blend s b $all"


def faces_of(step):
    return json.loads(run("faces", step, "--json", check=True).stdout)["faces"]


def face_at(step, *point):
    """The number of the face that `faces` anchors nearest to the point."""
    return min(faces_of(step), key=lambda face: np.linalg.norm(vector(face, *"xyz") - point))["face"]


def settings(face, **values):
    return [word for key, value in values.items() for word in ("--set", f"{face}:{key}={value}")]


class Edit(InFolder):
    def edited(self, step, *arguments, volume=None, output="new.step"):
        """Each face's state, once the new solid has been checked."""
        result = solid_edits.edit(step, "-o", output, *arguments)
        self.assertNotIn("error", result)
        before, after = check(step), check(output)
        self.assertEqual((after.valid, after.closed, after.faces, after.vertices),
                         (True, True, before.faces, before.vertices))
        self.assertLessEqual(after.tolerance, 1e-3)
        if volume is not None:
            self.assertAlmostEqual(after.volume / volume, 1, delta=1e-6)
        return {face["face"]: face for face in result["faces"]}

    def refusal(self, step, *arguments):
        result = run("edit", step, "-o", "refused.step", *arguments)
        self.assertEqual(result.returncode, 2, result.stdout)
        self.assertFalse(Path("refused.step").exists())
        return result.stderr

    def assert_names(self, message, *faces):
        self.assertLessEqual(set(faces), set(map(int, re.findall(r"\d+", message.split(": ")[2]))), message)

    def test_an_offset_adds_material_and_the_rest_stays(self):
        part = build("block.step", BLOCK)
        end, bore = face_at(part, 40, 15, 10), face_at(part, 12, 15, 10)
        faces = self.edited(part, *settings(end, offset=1.5), *settings(bore, offset=0.25),
                            volume=(41.5 * 30 - pi * 4.75**2) * 20)
        self.assertEqual({number for number, face in faces.items() if face["solid"] != "nominal"}, {end, bore})
        self.assertEqual((faces[bore]["solid"], faces[bore]["radius"]), ("exact", 4.75))

    def test_tilted_faces_meet_in_exact_ellipses(self):
        part = build("block.step", BLOCK)
        top, bore = face_at(part, 20, 15, 20), face_at(part, 12, 15, 10)
        self.edited(part, *settings(bore, ny=sin(0.1), nz=cos(0.1)), volume=24000 - pi * 25 * 20 / cos(0.1))
        self.assertEqual(Path("new.step").read_text().count("ELLIPSE("), 2)
        self.edited(part, *settings(top, x=20, nx=-sin(0.1), nz=cos(0.1)), volume=24000 - pi * 25 * (20 - 8 * tan(0.1)))
        self.assertNotIn("B_SPLINE_CURVE_WITH_KNOTS('',5", Path("new.step").read_text())

    def test_every_primitive_takes_the_papers_deviations(self):
        for make, seeds in ((mock_parts.housing, range(1, 7)), (mock_parts.sheet, range(1, 3))):
            make(Path("nominal.step"))
            for seed in seeds:
                with self.subTest(part=make.__name__, seed=seed):
                    make(Path("built.step"), seed)
                    solid_edits.write_features(faces_of("built.step"), "built.csv")
                    faces = self.edited("nominal.step", "--features", "built.csv", volume=check("built.step").volume)
                    self.assertLess(max(face["solid_shift"] for face in faces.values()), 1e-5)
                    self.assertEqual(*([face["type"] for face in faces_of(step)] for step in ("new.step", "nominal.step")))

    def test_fillets_follow_their_supports_and_keep_their_radius(self):
        def volume(a, r):
            a, b, c = a - 2 * r, 30 - 2 * r, 20 - 2 * r
            return a * b * c + 2 * r * (a * b + b * c + a * c) + pi * r * r * (a + b + c) + 4 / 3 * pi * r**3

        part = build("rounded.step", rounded(40, 3))
        faces = self.edited(part, *settings(face_at(part, 40, 15, 10), offset=2), volume=volume(42, 3))
        self.assertEqual(sorted(face["solid"] for face in faces.values()), ["exact"] + 8 * ["followed"] + 17 * ["nominal"])
        larger = [word for face in faces.values() if face["radius"] for word in settings(face["face"], radius=4)]
        self.edited(part, *larger, volume=volume(40, 4))

    def test_fits_that_cannot_meet_are_adjusted_by_what_is_reported(self):
        pyramid = "wedge s 30 20 30 15 15 15 15"
        for name, script in (("rounded", rounded(40, 3)), ("pyramid", pyramid)):
            part = build(f"{name}.step", script)
            for seed in range(3):
                solid_edits.perturb(faces_of(part), seed, "free.csv")
                faces = self.edited(part, "--features", "free.csv")
                self.assertIn("adjusted", {face["solid"] for face in faces.values()})
                for asked, written in zip(rows("free.csv"), faces_of("new.step")):
                    shift = faces[written["face"]]["solid_shift"]
                    self.assertLess(shift, 0.075 * 3**0.5 + 0.075)  # A corner's three planes, and its own errors.
                    if written["type"] == "plane":
                        at_centroid = (vector(written, *"xyz") - vector(asked, *"xyz")) @ vector(asked, "nx", "ny", "nz")
                        self.assertLessEqual(abs(at_centroid), shift + 1e-6)

    def test_a_freeform_face_stays_where_it_can_and_is_bent_where_it_ends(self):
        def boss(height):
            return f"ellipse e 0 0 0 12 7; mkedge e e; wire w e; mkplane f w; prism s f 0 0 {height}"

        part = build("boss.step", boss(10))
        top = next(face["face"] for face in faces_of(part) if face["nz"] == 1)
        for offset in (-2, 3):
            self.edited(part, *settings(top, offset=offset))
            self.assertLess(solid_edits.farthest_apart("new.step", build("true.step", boss(10 + offset))), 1e-3)

    def test_splines_that_are_primitives_are_edited_as_such(self):
        part = build("splines.step", BLOCK + "; explode s So; nurbsconvert s s_1")
        self.assertNotIn("CYLINDRICAL_SURFACE", part.read_text())
        self.assertEqual(sorted(face["type"] for face in faces_of(part)), ["cylinder"] + 6 * ["plane"])
        self.edited(part, *settings(face_at(part, 12, 15, 10), radius=6), *settings(face_at(part, 20, 15, 20), offset=1),
                    volume=(1200 - pi * 36) * 21)

    def test_numbers_names_colours_and_units_survive_five_round_trips(self):
        def colours(step):
            gmsh.initialize()
            gmsh.option.setNumber("General.Terminal", 0)
            gmsh.model.occ.importShapes(step)
            gmsh.model.occ.synchronize()
            found = [gmsh.model.getColor(*face) for face in gmsh.model.getEntities(2)]
            gmsh.finalize()
            return found

        draw(BLOCK + """; explode s So; NewDocument D; XAddShape D s_1; explode s_1 f
             XSetColor D s_1_2 1 0 0 s; XSetColor D s_1_7 0 1 0 s
             param write.step.unit INCH; WriteStep D $env(STEP_FILE)""", "0.step")
        names = iter(["it''s #1;", "=B", "", "(D)", "E,F", "G", "BORE"])
        Path("0.step").write_text(re.sub(r"ADVANCED_FACE\(''", lambda _: f"ADVANCED_FACE('{next(names)}'",
                                         Path("0.step").read_text()))
        designed = faces_of("0.step")
        self.assertEqual(len(set(colours("0.step"))), 3)
        for trip in range(1, 6):
            everywhere = [word for face in designed for word in settings(face["face"], offset=0.1)]
            grown = 0.2 * trip
            self.edited(f"{trip - 1}.step", *everywhere, output=f"{trip}.step",
                        volume=((40 + grown) * (30 + grown) - pi * (5 - grown / 2) ** 2) * (20 + grown))
        self.assertEqual(*([(face["name"], face["type"], face["nx"], face["ny"], face["nz"]) for face in faces]
                           for faces in (faces_of("5.step"), designed)))
        self.assertEqual(colours("5.step"), colours("0.step"))
        self.assertIn("INCH", Path("5.step").read_text())
        self.assertLess(Path("5.step").stat().st_size, 1.1 * Path("1.step").stat().st_size)

    def test_another_topology_is_refused_with_its_faces(self):
        part = build("block.step", BLOCK)
        bore = face_at(part, 12, 15, 10)
        for change in ({"x": 4.9}, {"x": -20}, {"radius": 12.5}):
            self.assert_names(self.refusal(part, *settings(bore, **change)), face_at(part, 20, 15, 20))
        self.assert_names(self.refusal(part, *settings(bore, offset=5)), bore)
        self.assertIn("would vanish", self.refusal(part, *settings(face_at(part, 20, 15, 20), offset=-21)))
        part = build("blind.step", BLIND)
        floor = face_at(part, 12, 15, 4)
        for depth in (4.01, 6):
            self.assert_names(self.refusal(part, *settings(floor, offset=-depth)), face_at(part, 20, 15, 0))
        self.edited(part, *settings(floor, offset=-3.99), volume=24000 - pi * 25 * 19.99)
        part = build("stepped.step", "box s 40 30 20; box notch 30 0 18 10 30 2; bcut s s notch")
        self.assert_names(self.refusal(part, *settings(face_at(part, 35, 15, 18), offset=2.5)), face_at(part, 30, 15, 19))

    def test_a_cavity_or_a_floor_that_only_just_breaks_out_is_refused(self):
        part = build("cavity.step", "box s 40 30 10; psphere ball 2; ttranslate ball 10 15 5; bcut s s ball")
        ball = face_at(part, 10, 15, 5)
        for change in ({"x": 1}, {"x": 1.95}, {"y": 28.1}, {"z": 8.05}):
            self.refusal(part, *settings(ball, **change))
        self.edited(part, *settings(ball, x=2.05, diameter=3), volume=12000 - pi * 4.5)
        part = build("blind.step", BLIND)
        for depth in (0, -0.002):
            self.refusal(part, *settings(face_at(part, 12, 15, 4), z=depth))

    def test_a_slot_stays_upright_and_a_drill_point_can_move(self):
        part = build("slot.step", """box s 40 30 10; pcylinder a 3 10; tcopy a b; ttranslate a 12 15 0; ttranslate b 28 15 0
                     box c 12 12 0 16 6 10; bcut s s a; bcut s s b; bcut s s c; unifysamedom s s""")
        wider = [word for face in faces_of(part) if face["radius"] for word in settings(face["face"], radius=3.5)]
        faces = self.edited(part, *wider, volume=12000 - (16 * 7 + pi * 3.5**2) * 10)
        self.assertEqual({abs(face["nz"]) for face in faces.values()}, {0, 1})
        part = build("drill.step", """box s 40 30 10; pcone tip 0 3 2; ttranslate tip 12 15 3; pcylinder shank 3 5
                     ttranslate shank 12 15 5; bcut s s shank; bcut s s tip""")
        cone, = (face for face in faces_of(part) if face["type"] == "cone")
        for rise in (2, -2):
            self.edited(part, *settings(cone["face"], z=cone["z"] + rise), volume=12000 - pi * 9 * (5 - rise + 2 / 3))

    def test_bad_settings_and_tables_name_their_cause(self):
        flange = ROOT / "data/flange.step"
        Path("typo.csv").write_text("face,radius\nBORE,11.o5\n")
        Path("two.csv").write_text("part,face,radius\na,BORE,11.1\nb,BORE,11.2\n")
        for cause, arguments in {"FACE:KEY=VALUE": ["--set", "BORE"], "which has no": ["--set", "SEAT:radius=1"],
                                 "not a number": ["--set", "BORE:radius=1mm"], "faces 1 to 13": ["--set", "14:offset=1"],
                                 "typo.csv, line 2": ["--features", "typo.csv"], "--part": ["--features", "two.csv"]}.items():
            self.assertIn(cause, self.refusal(flange, *arguments))
        Path("cmm.csv").write_text("Report 17\r\n\r\nPart;Name;Diameter (mm)\r\na;BORE;22,1\r\nb;bore;22,4\r\n")
        self.edited(flange, "--features", "cmm.csv", "--part", "b", volume=check(flange).volume - pi * (11.2**2 - 121) * 22)

    def test_a_scan_gives_the_true_solid_or_a_warning(self):
        mock_parts.housing(Path("housing.step"))
        mock_parts.housing(Path("built.step"), 3)
        mesh = mock_scan.mesh_step("built.step", 300_000)
        mock_scan.write_scan(mesh, "whole.stl", 1, deviation=0)
        mock_scan.write_scan(mesh, "half.stl", 2, deviation=0, hide=0.4)
        out, _ = self.inspect("housing.step", "whole.stl", "half.stl", "--datums", "4,1,2")
        self.assertLess(solid_edits.farthest_apart(out / "parts/housing/whole/as-built.step", "built.step"), 0.01)
        half = rows(out / "features.csv", part="half")
        self.assertEqual({(row["status"] == "measured", row["solid"]) for row in half}, {(True, "exact"), (False, "nominal")})
        self.assertTrue(check(out / "parts/housing/half/as-built.step").valid)
        run("inspect", "housing.step", "whole.stl", "-o", out, "--no-solid", check=True)
        self.assertFalse((out / "parts/housing/whole/as-built.step").exists())

        def near_wall(x):
            return f"box s 60 40 20; pcylinder hole 6 20; ttranslate hole {x} 15 0; bcut s s hole"

        build("wall.step", near_wall(6.3))
        mock_scan.write_scan(mock_scan.mesh_step(str(build("broken.step", near_wall(5.9))), 200_000), "a.stl", 1, deviation=0)
        out, parts = self.inspect("wall.step", "a.stl")
        self.assertEqual(parts["a"]["status"], "warning")
        self.assertIn("no as-built solid: faces", parts["a"]["message"])
        self.assertEqual(list(out.rglob("*.step")), [])
        self.assertAlmostEqual(float(rows(out / "features.csv", type="cylinder")[0]["x"]), 5.9, delta=0.01)


main()
