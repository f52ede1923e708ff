"""Key characteristics of cones and of coaxial faces, against closed forms."""
from assemblies import WithProducts
from fixtures import main
from products import cylinder, kc, near, solid, surface_row, write_table

# A journal of 20 by 20 mm, a collar of 40 by 40, a cone of 45 degrees and another journal, along z.
FACES = near(foot=(0, 0, 0), first=(10, 0, 10), collar=(20, 0, 40), cone=(15, 0, 65), second=(10, 0, 80), head=(0, 0, 90))
ROUND = {"first": (10, 10), "collar": (40, 20), "cone": (65, 15), "second": (80, 10)}


class OnShaft(WithProducts):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        solid("shaft.step", cylinder(0, 0, 0, 0, 0, 20, 10), cylinder(0, 0, 20, 0, 0, 40, 20),
              ("addCone", (0, 0, 60, 0, 0, 10, 20, 10)), cylinder(0, 0, 70, 0, 0, 20, 10))
        solid("plug.step", ("addCone", (0, 0, 0, 0, 0, 10, 20, 10)), cylinder(0, 0, 10, 0, 0, 20, 10))

    def shaft(self, kcs, lift=0.0, status=0, **moves):
        """`moves` shifts faces in x and z, and `lift` the whole part."""
        records = [surface_row((0, 0, z + lift), (0, 0, sense), face=self.face_number("shaft.step", "plane", 0, 0, z))
                   for z, sense in ((0, -1), (20, -1), (90, 1))]
        for name, (z, radius) in ROUND.items():
            x, rise = moves.get(name, (0, 0))
            face = self.face_number("shaft.step", "cone" if name == "cone" else "cylinder", 0, 0, z)
            records.append({"face": face, "x": x, "y": 0, "z": z + rise + lift, "radius": radius})
        part = {"name": "p", "cad": "shaft.step", "faces": FACES, "features": write_table("cmm.csv", records)}
        return self.assemble({"component": [part], "kc": kcs}, "--no-solid", status=status)

    def test_a_distance_follows_a_cone_along_its_axis(self):
        kcs = [kc(name, "distance", "p.foot", f"p.{name}", tolerance=0.05) for name in ("cone", "second", "collar")]
        twin = self.shaft(kcs, cone=(0, 0.5))
        self.assert_close([twin.value(one["name"]) for one in kcs], [65.5, 80.25, 40.25], 1e-6)
        twin = self.shaft(kcs, lift=0.5)
        self.assert_close([twin.value(one["name"]) for one in kcs], [65, 80, 40], 1e-6)

    def test_a_conical_datum_locates_along_its_axis(self):
        head = kc("head", "position", "p.head", datums=["p.cone"], tolerance=0.1)
        self.assert_close(self.shaft([head], cone=(0, 0.3)).value("head"), 0.6, 1e-6)
        self.assert_close(self.shaft([head], lift=0.3).value("head"), 0, 1e-6)

    def test_a_cones_diameter_is_as_far_from_its_plane_as_designed(self):
        cone, base = (self.face_number("plug.step", kind, 0, 0, 0) for kind in ("cone", "plane"))
        for lift, rise, diameter in ((0.5, 0.5, 30), (0, 0.5, 31)):
            table = write_table("plug.csv", [{"face": base, "z": lift}, {"face": cone, "z": 5 + rise, "radius": 15}])
            twin = self.assemble({"component": [{"name": "p", "cad": "plug.step", "features": table}],
                                  "kc": [kc("d", "diameter", f"p.{cone}", tolerance=0.1)]}, "--no-solid")
            self.assert_close(twin.value("d"), diameter, 1e-6)

    def test_a_face_does_not_become_its_own_datum(self):
        kcs = [kc(kind, kind, "p.second", datums=["p.first"], tolerance=0.1) for kind in ("position", "coaxiality")]
        twin = self.shaft(kcs, second=(0.2, 0))
        self.assert_close([twin.value(one["name"]) for one in kcs], [0.4, 0.4], 1e-6)

    def test_limits_choose_the_way_to_state_an_angle(self):
        twin = self.shaft([kc("square", "angle", "p.foot", "p.first", lower=89.9)])
        self.assert_close([twin.value("square", column) for column in ("nominal", "after")], [90, 90])

    def test_what_could_never_fail_is_refused(self):
        for wrong, words in (
            (kc("k", "diameter", "p.cone", tolerance=0.1), "no plane ends this cone"),
            (kc("k", "position", "p.first", "p.second", tolerance=0.1), "may be a pattern"),
            (kc("k", "angle", ["p.first", "p.second"], "p.foot", tolerance=0.1), "concentric"),
            (kc("k", "profile", "p.head", datums=["p.foot"], tolerance=[0, 0.2]), "no lower limit"),
        ):
            self.assertIn(words, self.shaft([wrong], status=2).stderr)
        solid("ring.step", cylinder(0, 0, 0, 0, 0, 20, 9), cut=[("addTorus", (0, 0, 13, 10, 4))])
        ring = {"name": "p", "cad": "ring.step", "faces": near(foot=(0, 0, 0), side=(9, 0, 4), tube=(6, 0, 13))}
        for wrong, words in ((kc("k", "perpendicularity", "p.tube", datums=["p.foot"], tolerance=0.1), "no length"),
                             (kc("k", "distance", "p.foot", "p.side", tolerance=0.1), "no sharp ends")):
            self.assertIn(words, self.assemble({"component": [ring], "kc": [wrong]}, status=2).stderr)


main()
