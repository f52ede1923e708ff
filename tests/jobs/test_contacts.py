import numpy as np

from fixtures import main, rows
from machines import WithMachines, bracket, pairs, sets_by
from mock_machines import ball, box, joined, moved, refined, scanned, tube, turned
from structure_truths import exact_distances

ASKEW = (0.4, -0.7, 1.1)


def scene(seed, offset):
    """Boxes on whole coordinates meet in faces, edges and corners, or miss by a quarter. Other shapes lie at random."""
    rng = np.random.default_rng(seed)
    parts = []
    for _ in range(30):
        low = rng.integers(0, 9, 3) + (rng.random(3) < 0.1) / 4
        parts.append(box(low, low + rng.integers(1, 4, 3), rng.choice([1, 2, 4])))
    for _ in range(20):
        shape = [ball(rng.uniform(0.3, 1.5), 12), tube(0.8, 1, -1, 1, 9), box((-3, 0, 0), (3, 0.01, 0.2))][rng.integers(3)]
        parts.append(moved(shape, rng.uniform(0, 11, 3), rng.normal(size=3)))
    cavity = box((21, 1, 1), (25, 5, 5))
    parts += [box((20, 10, 0), (26, 16, 6)), moved(ball(1, 12), (23, 13, 3)),
              joined(box((20, 0, 0), (26, 6, 6)), (cavity[0], cavity[1][:, ::-1])), moved(ball(1, 12), (23, 3, 3))]
    return {f"p{k:02}": moved(mesh, offset) for k, mesh in enumerate(parts)}


class AgainstCgal(WithMachines):
    def test_the_contacts_are_those_of_every_pair_of_triangles(self):
        for seed, offset, suffix in ((1, 0, ".stl"), (2, 0, ".ply"), (3, 65536, ".stl"), (4, 3e8 + 0.1, ".ply")):
            for gap in (0, 0.25, 0.1):
                with self.subTest(seed=seed, gap=gap):
                    ours = pairs(self.structure(scene(seed, offset), "--gap", gap, suffix=suffix))
                    truth = exact_distances(sorted(self.input.iterdir()), gap)
                    self.assertEqual(set(ours), set(truth))
                    self.assertGreater(len(truth), 40)
                    for pair, distance in truth.items():
                        self.assertAlmostEqual(max(float(ours[pair]["gap"]), 0), distance, delta=1e-6)
                    self.assertEqual(ours["p50", "p51"]["doubt"], "buried")
                    self.assertNotIn(("p52", "p53"), ours)

    def test_with_no_gap_the_last_bit_decides(self):
        for top, count in ((0.1, 1), (np.nextafter(0.1, 0), 0)):
            self.structure({"a": box((0, 0, -1), (1, 1, top)), "b": box((0.5, 0.5, 0.1), (2, 2, 1))}, "--gap", 0, suffix=".ply")
            self.assertEqual(self.summary["contacts"], count)


class Measures(WithMachines):
    def test_a_face_has_its_gap_or_penetration_and_its_area_however_it_is_meshed(self):
        for cells in (1, 40):
            for gap in (0.03, 0, -0.4):
                with self.subTest(cells=cells, gap=gap):
                    found = self.contact(moved(box((0, 0, -9), (30, 20, 0), cells), turn=ASKEW),
                                         moved(box((13, 7, gap), (50, 40, 8), cells), turn=ASKEW), "--gap", 0.05)
                    self.assertAlmostEqual(found["gap"], gap, delta=1e-4)
                    self.assertAlmostEqual(found["mean_gap"], gap, delta=1e-4)
                    self.assertAlmostEqual(found["area"] / (17 * 13), 1, delta=0.015 if cells > 1 else 1e-4)
                    self.assertEqual((found["kind"], found["doubt"]), ("planar", "penetrates" if gap < 0 else ""))

    def test_the_depth_is_found_where_no_corner_lies_in_the_other_part(self):
        crossed = self.contact(box((-500, -2, 0), (70, 2, 5)), box((-3, -40, 4.7), (3, 900, 9)))
        in_line = self.contact(box((0, 0, 0), (20, 20, 10)), box((0, 0, 9.7), (20, 20, 30)))
        for found, area in ((crossed, 24), (in_line, 400)):
            self.assertAlmostEqual(found["gap"], -0.3, delta=1e-3)
            self.assertAlmostEqual(found["area"], area, delta=0.01)

    def test_the_depth_of_a_ball_and_of_a_buried_box(self):
        floor = box((-40, -40, -9), (40, 40, 0))
        self.assertAlmostEqual(self.contact(moved(ball(5, 120), (1, 2, 3.5)), floor)["gap"], -1.5, delta=0.01)
        self.assertAlmostEqual(self.contact(box((1, 30, 30), (4, 40, 40)), box((0, 0, 0), (90, 90, 90)))["gap"], -4, delta=0.01)

    def test_a_pin_in_its_bore_is_cylindrical_though_their_facets_differ(self):
        found = self.contact(moved(tube(0, 5, -20, 30, 20), turn=ASKEW), moved(tube(5, 12, 0, 10, 33, 0.1), turn=ASKEW))
        self.assertEqual((found["kind"], found["status"]), ("cylindrical", "ok"))
        self.assertAlmostEqual(found["area"] / (2 * np.pi * 5 * 10), 1, delta=0.01)

    def test_kinds_hold_under_noise(self):
        rng = np.random.default_rng(1)
        cone = [turned([(0, 0), (4, 0), (12, 10), (0, 10)], 90), turned([(4, 0), (20, 0), (20, 10), (12, 10)], 90)]
        for kind, meshes in (("planar", [box((0, 0, -9), (30, 20, 0)), box((5, 5, 0), (25, 30, 8))]),
                             ("planar", [tube(0, 8, 0, 12, 6), tube(8, 14, 0, 12, 6)]),
                             ("cylindrical", [tube(0, 6, 0, 20, 90), tube(6, 12, 3, 15, 96)]),
                             ("other", cone)):
            for noise in (0, 0.01):
                with self.subTest(kind=kind, noise=noise):
                    found = self.contact(*(moved(scanned(mesh, noise, rng, 0.8), turn=ASKEW) for mesh in meshes))
                    self.assertEqual((found["kind"], found["status"]), (kind, "ok"))
                    self.assertLess(abs(found["mean_gap"]), 0.004)

    def test_no_noisy_cone_passes_for_cylinders(self):
        rng, parts = np.random.default_rng(5), {}
        for k, (low, high, height) in enumerate([(4, 12, 10), (8, 12, 10), (10, 14, 4)] * 4):
            plug = [(low - 1, 0), (low, 0), (high, height), (high - 1, height)]
            seat = [(low, 0), (low + 1, 0), (high + 1, height), (high, height)]
            for name, profile in (("plug", plug), ("seat", seat)):
                parts[f"{name}{k}"] = moved(scanned(turned(profile, 90), 0.01, rng, 0.8), (100 * k, 0, 0), ASKEW)
        self.assertEqual([row["kind"] for row in pairs(self.structure(parts)).values()], ["other"] * 12)

    def test_a_rotor_that_a_poor_alignment_brings_to_its_stator_is_doubtful(self):
        stator, rotor = tube(30.3, 45, 0, 40, 360), tube(0, 30, -5, 45, 360)
        self.assertEqual(self.contact(stator, moved(rotor, (0.29, 0, 0)), "--gap", 0.03)["doubt"], "grazes")
        self.assertEqual(self.contact(stator, moved(rotor, (0.5, 0, 0)), "--gap", 0.03)["doubt"], "penetrates")
        out = self.structure({"stator": stator, "rotor": rotor})
        self.assertEqual((self.summary["contacts"], self.summary["loose"]), (0, 2))
        self.assertIn("rotor: it touches nothing; stator is 0.3 mm away", self.messages)
        self.assertEqual(len(rows(out / "near_misses.csv")), 1)

    def test_an_edge_and_a_double_are_doubtful(self):
        self.assertEqual(self.contact(box((0, 0, 0), (9, 9, 9)), box((9, 9, 0), (20, 20, 9)))["doubt"], "edge")
        self.assertEqual(self.contact(bracket(), bracket())["doubt"], "coincides")

    def test_meshes_that_are_inside_out_or_wound_at_random_give_the_same(self):
        points, triangles = box((0, 0, 0), (10, 10, 10), 3)
        flipped = np.where(np.random.default_rng(1).random((len(triangles), 1)) < 0.5, triangles, triangles[:, ::-1])
        for wound in (triangles[:, ::-1], flipped):
            found = self.contact((points, wound), box((2, 2, 10), (6, 7, 12)))
            self.assertEqual((round(found["area"], 6), found["gap"], found["status"]), (20, 0, "ok"))

    def test_a_bare_sheet_has_no_outside(self):
        sheet = np.array([[1, 1, 5], [4, 1, 5], [1, 3, 5.0]])
        for corners in ([[0, 1, 2]], [[2, 1, 0]]):
            self.assertAlmostEqual(self.contact((sheet, np.array(corners)), box((0, 0, 0), (9, 9, 5)))["area"], 3)

    def test_the_gap_follows_the_noise(self):
        rng = np.random.default_rng(2)
        shapes = [box((0, 0, 0), (30, 20, 10)), moved(tube(4, 9, 0, 15), (15, 10, 10)), moved(ball(8, 24), (15, 10, 32))]
        for noise in (0, 0.005, 0.04):
            for longest in (np.inf, 1):
                self.structure({f"p{k}": scanned(mesh, noise, rng, longest) for k, mesh in enumerate(shapes)})
                if longest == 1 or noise == 0:
                    self.assertAlmostEqual(self.summary["noise"], noise, delta=0.25 * noise)
                self.assertTrue(max(0.01, noise) <= self.summary["gap"] <= max(0.01, 8 * noise), self.summary)


class Designs(WithMachines):
    def designs(self, shapes, noise):
        rng = np.random.default_rng(3)
        parts = {f"{name}{k}": moved(scanned(mesh, noise, rng, longest), rng.uniform(-900, 900, 3), rng.normal(size=3))
                 for name, mesh in shapes.items() for k, longest in enumerate((1.0, 1.0, 1.4) if noise else (np.inf, np.inf, 6))}
        found = sets_by(self.structure(parts), lambda row: row["design"])
        self.assertEqual(found, [{f"{name}{k}" for k in range(3)} for name in sorted(shapes)])

    def test_copies_are_one_design_and_near_misses_are_not(self):
        points, triangles = bracket()

        def wheel(*angles):
            return joined(tube(0, 20, 0, 4, 90), *(moved(box((13, -1, 4.1), (15, 1, 6)), turn=(0, 0, a)) for a in angles))

        def die(*pips):
            return joined(box((-9, -9, -9), (9, 9, 9)), *(box((x, y, 9.1), (x + 1.5, y + 1.5, 10)) for x, y in pips))

        shapes = {"left": bracket(), "right": (points * [1, -1, 1], triangles[:, ::-1]), "taller": bracket(30.6),
                  "wheel": wheel(0, 1), "wider": wheel(0, 1.3), "die": die((-5, -5), (3, 3)), "other": die((-5, -5), (3, -5)),
                  "nut": tube(3, 6, 0, 5, 6)}
        for noise in (0, 0.01):
            with self.subTest(noise=noise):
                self.designs(shapes, noise)

    def test_one_cylinder_meshed_two_ways_is_one_design(self):
        parts = {"a": tube(5, 9, 0, 20, 24), "b": moved(refined(tube(5, 9, 0, 20, 41), 3), (50, 0, 0), ASKEW),
                 "c": moved(tube(5.25, 9, 0, 20, 24), (99, 0, 0))}
        self.assertEqual(sets_by(self.structure(parts), lambda row: row["design"]), [{"a", "b"}, {"c"}])


if __name__ == "__main__":
    main()
