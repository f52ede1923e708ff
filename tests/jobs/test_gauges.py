"""Sizes and forms, as calipers, plugs and rings would read them."""
from pathlib import Path

import numpy as np

import mock_parts
import mock_scan

from drawings import OnManifold, of, outwards
from fixtures import main, rows, run
from gauging import ABC, STANDARDS, OnGauges, case, lobed, moved, number, shaped, spot

BOWED_SLOT = {name: lambda x, y, z: (0.08 * (y / 35 - 1) ** 2, 0, 0) for name in ("WALL1", "WALL2")}


class Sizes(OnGauges):
    def test_a_sound_part_passes(self):
        scan = self.scan("sound.ply", moved("BORE", grown=0.0065))
        for standard in STANDARDS:
            self.expect(scan, [case(of("diameter", "BORE", fit="H8"), "pass", least=14.013, greatest=14.013),
                               case(of("flatness", "TOP", tolerance=0.03), "pass", actual=0)], standard)

    def test_a_size_is_its_least_and_greatest_between_two_points(self):
        scan = self.scan("uneven.ply", lobed("BORE", 2, 0.03, 0.003) | shaped("H1", lambda turn, along: 0.02 + 0.03 * along)
                         | {"BACK": lambda x, y, z: (0, 0.001 * (x - 40), 0)})
        wedge = {"actual": 70.06, "least": 69.96, "greatest": 70.06}
        self.expect(scan, [
            case(of("diameter", "BORE", fit="H8"), "fail", actual=13.946, least=13.946, greatest=14.066),
            case(of("diameter", "BORE", tolerance=0.03, method="least-squares"), "pass", actual=14.006),
            case(of("diameter", "H1", lower=8, upper=8.05), "fail", actual=8.1, least=7.98, greatest=8.1),
            case(of("diameter", "H1", lower=7.96, upper=8.2), "pass", actual=7.98),
            case(of("width", "FRONT BACK", tolerance=0.025), "fail", **wedge),
            case(of("distance", "FRONT BACK", tolerance=0.025), "fail", **wedge)])
        reading = rows(self.out / "readings.csv", name=2)[0]
        np.testing.assert_allclose([number(reading, "least"), number(reading, "greatest")], [7.98, 8.1], atol=0.004)

    def test_the_envelope_is_asked_for_under_iso_and_implied_under_asme(self):
        scan = self.scan("lobes.ply", lobed("BORE", 3, 0.03, 0.01) | lobed("BOSS", 3, 0.03, -0.01) | BOWED_SLOT)
        hole, shaft = of("diameter", "BORE", tolerance=[0, 0.04]), of("diameter", "BOSS", tolerance=[-0.04, 0])
        slot = of("width", "WALL1 WALL2", tolerance=0.03)
        self.expect(scan, [case(keys, "pass", least=size, greatest=size)
                           for keys, size in ((hole, 14.02), (shaft, 29.98), (slot, 10))])
        for standard, more in (("iso", {"envelope": True}), ("asme", {})):
            self.expect(scan, [case(hole | more, "fail", actual=13.96, least=13.96, greatest=14.02),
                               case(shaft | more, "fail", actual=30.04, least=29.98, greatest=30.04),
                               case(slot | more, "fail", actual=9.92, least=9.92, greatest=10)], standard)

    def test_the_exceptions_to_rule_1(self):
        scan = self.scan("exempt.ply", lobed("BORE", 3, 0.03) | lobed("H1", 3, 0.03) | lobed("H2", 3, 0.03) | BOWED_SLOT)
        exceptions = ({"envelope": False}, {"statistic": "average"}, {"free_state": True}, {"stock": True})
        self.expect(scan, [case(of("diameter", "BORE", tolerance=0.03) | more, "pass", actual=14) for more in exceptions] + [
            case(of("diameter", "BORE", tolerance=0.03), "fail", actual=13.94),
            case(of("diameter", "H1", tolerance=0.03), "pass"),
            case(of("straightness", "H1", tolerance=0.05), "pass", actual=0),
            case(of("width", "WALL1 WALL2", tolerance=0.03), "pass", actual=10),
            case(of("flatness", "WALL1 WALL2", of="centre", tolerance=0.12), "pass", actual=0.08),
            # A tolerance of the surface's lines lifts nothing.
            case(of("diameter", "H2", tolerance=0.03), "fail", actual=7.94),
            case(of("straightness", "H2", of="surface", tolerance=0.05), "pass")], "asme")

    def test_global_sizes_and_statistics(self):
        # The diameter is 14 + 0.12 s², with s even from -1 to 1.
        scan = self.scan("waisted.ply", shaped("BORE", lambda turn, along: 0.06 * along**2))
        methods = {"least-squares": 14.04, "inscribed": 14, "circumscribed": 14.12, "mating": 14, "minimum-zone": 14.06,
                   "volume": 14.04}
        statistics = {"maximum": 14.12, "minimum": 14, "average": 14.04, "median": 14.03, "mid-range": 14.06}
        self.expect(scan, [
            case(of("diameter", "BORE", lower=13.9, upper=14.09, **{key: name}), "pass" if size < 14.09 else "fail", actual=size)
            for key, sizes in (("method", methods), ("statistic", statistics)) for name, size in sizes.items()] + [
            case(of("diameter", "BORE", statistic="range", upper=0.08), "fail", actual=0.12),
            case(of("diameter", "BORE", statistic="deviation", upper=0.08), "pass", actual=0.12 * (4 / 45) ** 0.5)])

    def test_sizes_of_sections_and_portions(self):
        scan = self.scan("sections.ply", shaped("BOSS", lambda turn, along: 0.03 * np.cos(3 * turn) + 0.02 * along)
                         | lobed("BORE", 2, 0.03) | lobed("H1", 3, 0.03))

        def size(face, least, greatest, **keys):
            return case(of("diameter", face, tolerance=0.2, **keys), "pass", least=least, greatest=greatest)

        self.expect(scan, [
            size("BOSS", 29.96, 30.04, method="two-point"),
            size("H1", 7.94, 7.94, method="spherical"),
            *(size("BOSS", 29.96, 30.04, method=method) for method in ("circumference", "area")),
            *(size("BORE", 14, 14, method=method) for method in ("circumference", "area")),
            size("BOSS", 30.02, 30.1, method="circumscribed", section="any"),
            size("BOSS", 30.02, 30.02, method="least-squares", section=[35, 35, 38.75]),
            size("BORE", 13.94, 14.06, section=[35, 35, 10]),
            size("BOSS", 29.98, 30.02, method="least-squares", per=12.5)])

    def test_a_distance_along_a_direction(self):
        self.expect(self.scan("apart.ply", shaped("H4", x=0.1, y=0.03)), [
            case(of("distance", "H1 H4", direction=[1, 0, 0], tolerance=0.06), "fail", nominal=50, actual=50.1),
            case(of("distance", "H1 H4", direction=[0, 1, 0], tolerance=0.06), "pass", nominal=50, actual=50.03)])

    def test_opposed_points_that_the_scan_missed(self):
        # Whatever pairs were seen lie near the long axis of the oval, at 14.04. The short one is 13.96.
        for lowest in (33.8, 35.6):
            scan = self.scan(f"half-{lowest}.ply", lobed("BORE", 2, 0.02),
                             keep=lambda face, x, y, z: (face != self.number["BORE"]) | (y > lowest))
            out, inside = self.read(scan, [of("diameter", "BORE", lower=13.98, upper=14.3),
                                           of("diameter", "BORE", tolerance=0.3)])
            self.assertNotEqual(out["verdict"], "pass", out)
            self.assertNotEqual(inside["verdict"], "fail", inside)
            if inside["verdict"] == "pass":
                self.assertLessEqual(abs(number(inside, "least") - 13.96), 2 * number(inside, "uncertainty"), inside)

    def test_no_default_filter_hides_chatter_a_burr_or_a_ridge(self):
        scan = self.scan("fine.ply", lobed("BOSS", 24, 0.02) | {
            "BASE": lambda x, y, z: (0, 0, -0.12 * spot(x, y, (80, 30), 2.2)),
            "LEFT": lambda x, y, z: (-0.08 * spot(y, 0, (30, 0), 1.4), 0, 0)})
        self.expect(scan, [case(of("roundness", "BOSS", tolerance=0.02), "fail", actual=0.04)], within=0.007)
        burr, ridge = self.read(scan, [of("flatness", "BASE", tolerance=0.05), of("flatness", "LEFT", tolerance=0.05)])
        self.assertEqual(burr["verdict"], "fail", burr)
        self.assertAlmostEqual(number(burr, "actual"), 0.12, delta=0.015)
        self.assertIn(ridge["verdict"], ("fail", "undecided"), ridge)
        self.assertAlmostEqual(number(ridge, "actual"), 0.08, delta=0.025)
        self.assertTrue(burr["filter"])

    def test_capability_takes_each_side_from_its_own_extreme(self):
        growths = np.array([0.0, 0.02, -0.015, 0.01, -0.025, 0.01])
        Path("fleet").mkdir()
        for k, grown in enumerate(growths):
            self.scan(f"fleet/{k}.ply", shaped("H1", lambda turn, along: grown + 0.03 * along, x=0.05 + grown), seed=k)
        self.read("fleet", [of("diameter", "H1", lower=7.85, upper=8.4), of("diameter", "H1", lower=7.6, upper=8.18),
                            of("diameter", "H1", lower=7.85, upper=8.155), of("diameter", "H1", upper=8.18),
                            of("diameter", "H1", lower=7.85), of("position", "H1", ABC, tolerance=0.25)])
        # The least sizes average 7.94 and the greatest 8.06. In the third, now one has less room and now the other.
        sigma, within = np.std(2 * growths, ddof=1), np.abs(np.diff(2 * growths)).mean() / 1.128
        for k, room in enumerate((0.09, 0.12, 0.09, 0.12, 0.09, 0.15)):
            process = rows(self.out / "capability.csv", name=k)[0]
            with self.subTest(k=k):
                np.testing.assert_allclose([number(process, "ppk"), number(process, "cpk")],
                                           [room / 3 / sigma, room / 3 / within], rtol=0.06)
                self.assertEqual([bool(process["cp"]), bool(process["pp"])], [k < 3] * 2, process)


def clevis(o):
    """Two lugs on one bore, a slot with round ends, and a rounded corner."""
    corner = o.cut([(3, o.addBox(60, 30, -1, 11, 11, 20))], [(3, o.addCylinder(60, 30, -2, 0, 0, 22, 10))])[0]
    slot = o.fuse([(3, o.addBox(36, 10, -1, 8, 15, 20))], [(3, o.addCylinder(40, y, -1, 0, 0, 20, 4)) for y in (10, 25)])[0]
    o.cut([(3, o.addBox(0, 0, 0, 70, 40, 18))],
          corner + slot + [(3, o.addBox(-1, -1, 6, 23, 42, 6)), (3, o.addCylinder(10, 20, -1, 0, 0, 20, 5))])


class PartialFeatures(OnGauges):
    @classmethod
    def setUpClass(cls):
        super(OnManifold, cls).setUpClass()  # The folder, without the manifold.
        mock_parts.write(Path("part.step"), clevis)
        cls.mesh = mock_scan.mesh_step("part.step", 150_000)
        middles = cls.mesh.points[cls.mesh.triangles].mean(axis=1)
        near = {"LUG1": (5, 20, 3), "LUG2": (5, 20, 15), "END1": (40, 6, 9), "END2": (40, 29, 9), "ARC": (67.07, 37.07, 9)}
        cls.number = {name: int(cls.mesh.triangle_face[np.linalg.norm(middles - at, axis=1).argmin()])
                      for name, at in near.items()}
        assert run("train", "part.step", "-o", "model.h5").returncode == 0
        cls.scan("made.ply", {"LUG1": lambda x, y, z: outwards(x, y, (10, 20), 0.03),
                              "LUG2": lambda x, y, z: outwards(x, y, (10, 20), -0.01),
                              "END1": lambda x, y, z: (0, -0.03, 0), "END2": lambda x, y, z: (0, 0.05, 0),
                              "ARC": lambda x, y, z: outwards(x, y, (60, 30), 0.02)})

    def test_a_short_arc_has_a_least_squares_size_and_says_so(self):
        for standard in STANDARDS:
            row, = self.expect("made.ply", [case(of("diameter", "ARC", tolerance=0.3), "pass", actual=20.04)],
                               standard, within=0.008)
            self.assertIn("least-squares", row["method"])
            self.assertTrue(row["note"])

    def test_a_slots_length_is_over_its_round_ends(self):
        self.expect("made.ply", [case(of("width", "END1 END2", tolerance=0.04), "fail", nominal=23, actual=23.08),
                                 case(of("width", "END1 END2", tolerance=0.15), "pass", actual=23.08)])

    def test_two_bores_as_one_feature(self):
        both = of("diameter", "LUG1 LUG2", tolerance=0.04, method="least-squares")
        self.expect("made.ply", [case(both, "fail", actual=10.06), case(both | {"common": True}, "pass", actual=10.02),
                                 case(of("diameter", "LUG1 LUG2", common=True, statistic="range", upper=0.04), "fail",
                                      actual=0.08)])


if __name__ == "__main__":
    main()
