"""Positions as a functional gauge would read them: virtual boundaries, datum shift and patterns."""
from drawings import of
from fixtures import main
from gauging import ABC, STANDARDS, OnGauges, case, lobed, moved, number, shaped

HOLES = ("H1", "H2", "H3", "H4")
# H1, the bore and H4 lie on one diagonal. This is 0.1 along it, in x and in y.
STEP = 0.1 / 2**0.5


class Boundaries(OnGauges):
    def lettered(self):
        return {"A": self.number["BASE"], "B": self.number["BORE"], "D": [self.number[name] for name in HOLES]}

    def test_maximum_material_holds_the_surface(self):
        scan = self.scan("most.ply", lobed("H1", 3, 0.08, 0.02) | moved("H2", 0.06, grown=0.05)
                         | shaped("H3", lambda turn, along: 0.05 + 0.03 * along, y=0.05)
                         | {"WALL1": lambda x, y, z: (0.02, 0, 0), "WALL2": lambda x, y, z: (0.08, 0, 0)})

        def hole(name):
            return of("position", name, ABC, tolerance=0.05, material="maximum", size=[8, 8.2])

        for standard in STANDARDS:
            self.expect(scan, [
                # Its axis is true and each two-point size 8.04, but the largest pin is 7.88 and the gauge's 7.95.
                case(hole("H1"), "fail", actual=0.12, bonus=0, upper=0.05),
                case(hole("H2"), "pass", actual=0.12, bonus=0.1, upper=0.15),
                case(hole("H3") | {"tolerance": 0.1}, "pass", actual=0.1, bonus=0.04),
                case(of("position", "WALL1 WALL2", ABC, tolerance=0.07, material="maximum", size=[10, 10.2]), "pass",
                     actual=0.1, bonus=0.06)], standard, within=0.005)

    def test_a_bent_pin_that_enters_its_ring(self):
        # At 29.90 with a bow of 0.10 it needs a ring of 30.00.
        scan = self.scan("bent.ply", shaped("BOSS", lambda turn, along: -0.05, bow=0.1))
        for standard in STANDARDS:
            self.expect(scan, [case(of("diameter", "BOSS", lower=29.87, upper=30), "pass", least=29.9, greatest=29.9),
                               case(of("straightness", "BOSS", tolerance=0.04, material="maximum"), "pass", net=0),
                               case(of("straightness", "BOSS", tolerance=0.04), "fail", actual=0.1)], standard)

    def test_least_material_holds_the_other_side(self):
        scan = self.scan("least.ply", moved("H1", 0.06, grown=0.05) | lobed("H2", 3, 0.08, 0.06)
                         | moved("BOSS", 0.08, grown=-0.02))
        keys = {"tolerance": 0.05, "material": "least"}
        for standard in STANDARDS:
            self.expect(scan, [case(of("position", "H1", ABC, size=[8, 8.2], **keys), "pass", actual=0.12, bonus=0.1),
                               case(of("position", "H2", ABC, size=[8, 8.2], **keys), "fail", net=0.08),
                               case(of("position", "BOSS", ABC, size=[29.9, 30], **keys), "fail", actual=0.16, bonus=0.06)],
                        standard, within=0.005)

    def test_one_hole_gains_the_datums_play(self):
        scan = self.scan("shift.ply", moved("BORE", grown=0.04) | moved("H1", -STEP, -STEP))

        def reads(play, datum, *bore):
            value = max(0, 0.2 - play)
            for standard in STANDARDS:
                self.expect(scan, [case(keys) for keys in bore] + [
                    case(of("position", "H1", f"A {datum}", tolerance=0.16), "pass" if value < 0.16 else "fail", actual=value)],
                    standard, self.lettered(), within=0.005)

        size = of("diameter", "BORE", lower=14, upper=14.18)
        reads(0, "B", size)
        reads(0.08, "B(M)", size)
        reads(0.12, "B(M)", size, of("perpendicularity", "BORE", "A", tolerance=0.04, material="maximum"))
        reads(0.28, "B(M)", size | {"lower": 13.8})
        reads(0.1, "B(L)", size)

    def test_a_pattern_shifts_as_one(self):
        for name, step, value, verdict in (("outwards", STEP, 0.2, "fail"), ("together", -STEP, 0.12, "pass")):
            scan = self.scan(f"{name}.ply", moved("BORE", grown=0.04) | moved("H1", -STEP, -STEP) | moved("H4", step, step))
            for standard in STANDARDS:
                self.expect(scan, [case(of("diameter", "BORE", lower=14, upper=14.2)),
                                   case(of("position", "H1 H4", "A B(M)", tolerance=0.16), verdict, actual=value)],
                            standard, self.lettered(), within=0.005)

    def test_a_pattern_as_a_datum(self):
        errors = moved("BORE", 0.06, 0.08)
        for name in HOLES:
            errors |= moved(name, 0.06, 0.08, 0.03)
        scan = self.scan("pattern.ply", errors)
        for standard in STANDARDS:
            alone = {"simultaneous": False} if standard == "asme" else {}
            self.expect(scan, [
                case(of("diameter", " ".join(HOLES), lower=8, upper=8.2)),
                case(of("position", " ".join(HOLES), "A", tolerance=0.04, material="maximum"), "pass", net=-0.06),
                case(of("position", "BORE", "A D", tolerance=0.15, **alone), "pass", actual=0),
                case(of("position", "BOSS", "A D", tolerance=0.15, **alone), "fail", actual=0.2),
                # The gauge's pins are 7.96, in holes of 8.06.
                case(of("position", "BOSS", "A D(M)", tolerance=0.15), "pass", actual=0.1)],
                standard, self.lettered(), within=0.005)

    def test_asme_gauges_like_datums_at_once(self):
        # H1 is 0.2 round the bore. Alone, the gauge turns after it; with H4, only half way.
        scan = self.scan("turned.ply", moved("H1", 2 * STEP, -2 * STEP))
        holes = [of("position", name, "A B", tolerance=0.1) for name in ("H1", "H4")]
        for standard, more in (("iso", {}), ("asme", {"simultaneous": False})):
            self.expect(scan, [case(keys | more, "pass", actual=0) for keys in holes], standard, self.lettered(), within=0.005)
        worst = max(self.read(scan, holes, "asme", self.lettered()), key=lambda row: number(row, "actual"))
        self.assertAlmostEqual(number(worst, "actual"), 0.2, delta=0.005)
        self.assertEqual(worst["verdict"], "fail")

    def test_each_standard_has_its_own_centre(self):
        bowed = {name: lambda x, y, z: (0, 0.04 * (x / 50 - 1) ** 2, 0) for name in ("FRONT", "BACK")}
        scan = self.scan("centres.ply", lobed("BOSS", 3, 0.03) | bowed | shaped("H1", bow=0.06))
        coaxial = of("coaxiality", "BOSS", "BORE", tolerance=0.03)
        symmetric = of("symmetry", "FRONT BACK", "BORE", tolerance=0.06)
        placed = of("position", "H1", "BASE LEFT", tolerance=0.09)
        self.expect(scan, [case(coaxial, "pass", actual=0), case(symmetric, "fail", actual=0.08),
                           case(placed, "fail", actual=0.12)], within=0.005)
        # Opposite a lobe is a trough, so their median point is off by the lobe's height. A pin sits half way up a bow.
        self.expect(scan, [case(coaxial, "fail", actual=0.06), case(symmetric, "fail", actual=0.08),
                           case(placed, "pass", actual=0.06)], "asme", within=0.005)


if __name__ == "__main__":
    main()
