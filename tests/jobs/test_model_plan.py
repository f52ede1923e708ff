"""What `plan` reads from models that these tests annotate themselves."""
import re
import tomllib
from math import dist
from pathlib import Path

import mock_parts
import mock_scan

from annotated import Annotated
from fixtures import InFolder, main, rows, run
from harness import twinfleet

LOOSE = (-0.1, 0.1)


def plate(kernel):
    """With a hole, a countersunk one, a pin, and a slot that is 8 wide and 28 long."""
    slot = kernel.fuse([(3, kernel.addBox(15, 36, -1, 20, 8, 22))],
                       [(3, kernel.addCylinder(x, 40, -1, 0, 0, 22, 4)) for x in (15, 35)])[0]
    tools = [kernel.addCylinder(60, 12, -1, 0, 0, 22, 5), kernel.addCylinder(67, 36, -1, 0, 0, 22, 3),
             kernel.addCone(67, 36, 17, 0, 0, 4, 3, 7)]
    body = kernel.fuse([(3, kernel.addBox(0, 0, 0, 80, 50, 20))], [(3, kernel.addCylinder(40, 14, 20, 0, 0, 10, 6))])[0]
    kernel.cut(body, slot + [(3, tool) for tool in tools])


class WithModel(InFolder):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        mock_parts.write(Path("plate.step"), plate)
        faces = twinfleet("faces", "plate.step")["faces"]

        def nearest(kind, *point):
            return min((face for face in faces if face["type"] == kind),
                       key=lambda face: dist(point, [face[k] for k in "xyz"]))["face"]

        cls.top, cls.bottom, cls.front, cls.left = (nearest("plane", *at)
                                                    for at in ((40, 25, 20), (40, 25, 0), (40, 0, 10), (0, 25, 10)))
        cls.hole, cls.other, cls.pin = (nearest("cylinder", *at) for at in ((60, 12, 10), (67, 36, 10), (40, 14, 25)))
        cls.ends = [nearest("cylinder", x, 40, 10) for x in (15, 35)]
        cls.sink = nearest("cone", 67, 36, 19)

    def setUp(self):
        self.model = Annotated("plate.step")

    def plan(self, model=None, *arguments):
        Path("plan.toml").unlink(missing_ok=True)
        twinfleet("plan", (model or self.model).write("model.step"), "-o", "plan.toml", *arguments)
        return tomllib.loads(Path("plan.toml").read_text())

    def entries(self):
        return self.plan()["characteristic"]

    def frame(self):
        return [self.model.datum(*pair) for pair in zip("ABC", (self.bottom, self.front, self.left))]

    def assertHas(self, entry, **keys):
        self.assertEqual({key: entry.get(key) for key in ("skip", *keys)}, {"skip": None, **keys})


class Dimensions(WithModel):
    def test_modifiers_become_keys(self):
        m = self.model
        m.dimension("diameter", [self.hole], 10, LOOSE, name="envelope requirement")
        m.dimension("diameter", [self.hole], 10, LOOSE, [m.words("free state condition")], name="independency")
        both = f"SET_REPRESENTATION_ITEM(({m.words('two point size')},{m.words('average rank order size')}))"
        m.dimension("diameter", [self.hole], 10, LOOSE, [m.new("COMPOUND_REPRESENTATION_ITEM", "'modifiers'", both)])
        m.dimension("diameter", [self.hole], 10, LOOSE, [m.words("maximum inscribed association criteria")])
        wanted = ({"envelope": True}, {"envelope": False, "free_state": True}, {"method": "two-point", "statistic": "average"},
                  {"method": "inscribed"})
        for entry, keys in zip(self.entries(), wanted, strict=True):
            self.assertHas(entry, **keys)

    def test_an_oriented_distance_is_along_the_x_axis_of_its_placement(self):
        m = self.model
        for nominal, x in ((24, (0, 1, 0)), (7, (1, 0, 0)), (25, (0, 1, 0))):
            m.dimension("linear distance", [self.hole, self.other], nominal, LOOSE, [m.placement(x=x)])
        m.dimension("linear distance", [self.hole, self.other], 25, LOOSE)
        along_y, along_x, wrong, straight = self.entries()
        self.assertHas(along_y, type="distance", faces=[self.hole, self.other], direction=[0, 1, 0])
        self.assertHas(along_x, direction=[1, 0, 0])
        self.assertIn("measures 24", wrong["skip"])
        self.assertHas(straight, direction=None)

    def test_the_model_must_measure_as_the_nominal_or_within_the_limits(self):
        m = self.model
        m.dimension("diameter", [self.pin], 12, fit="g6")
        m.dimension("diameter", [self.pin], 12.05, LOOSE)
        m.dimension("diameter", [self.pin], 12.15, LOOSE)
        fit, within, beyond = self.entries()
        self.assertHas(fit, fit="g6", nominal=12)
        self.assertHas(within, nominal=12.05)
        self.assertIn("measures 12,", beyond["skip"])

    def test_lengths_over_opposed_planes_and_round_ends_are_widths(self):
        self.model.dimension("linear distance", [self.top, self.bottom], 20, LOOSE)
        for nominal in (28, 20):
            self.model.dimension("linear distance", self.ends, nominal, LOOSE)
        wall, slot, centres = self.entries()
        self.assertHas(wall, type="width")
        self.assertHas(slot, type="width", faces=self.ends)
        self.assertHas(centres, type="distance")

    def test_edges_have_sizes_and_places(self):
        m = self.model
        m.dimension("diameter", [m.edge(self.top, self.sink)], 12, LOOSE)
        m.dimension("linear distance", [self.top, m.edge(self.other, self.sink)], 3, LOOSE)
        m.dimension("linear distance", [self.left, m.edge(self.top, self.sink)], 67, LOOSE)
        rim, depth, place = self.entries()
        self.assertHas(rim, edges=[sorted([self.top, self.sink])], faces=None)
        self.assertHas(depth, type="depth")
        self.assertHas(place, type="distance", faces=[self.left], edges=rim["edges"])

    def test_a_general_class_covers_all_but_basic_and_reference_dimensions(self):
        m = self.model
        for items in ([], [m.words("theoretical")], [m.words("auxiliary")]):
            m.dimension("diameter", [self.hole], 10, items=items)
        self.assertNotIn("characteristic", self.plan())
        m.note("General tolerances: DIN ISO 2768 - mK")
        plan = self.plan()
        self.assertEqual(plan["drawing"]["general"], "ISO 2768-mK")
        (entry,) = plan["characteristic"]
        self.assertHas(entry, nominal=10, tolerance=None)


class Zones(WithModel):
    def test_a_projected_zone_begins_at_its_projection_end(self):
        m = self.model
        zone = m.zone(m.tolerance("POSITION", self.hole, 0.1, self.frame()))
        m.new("PROJECTED_ZONE_DEFINITION", zone, "()", m.on(self.top), m.length(30))
        self.assertHas(self.entries()[0], projected=30, projected_from=self.top)

    def test_modifiers_become_keys(self):
        m, (a, b, _) = self.model, self.frame()
        m.tolerance("POSITION", self.other, 0.1, [a, (m.datum("D", self.hole), "MAXIMUM_MATERIAL_REQUIREMENT"), b],
                    ["LEAST_MATERIAL_REQUIREMENT", "SEPARATE_REQUIREMENT"])
        m.tolerance("PARALLELISM", self.top, 0.1, [a], ["TANGENT_PLANE", "FREE_STATE"])
        for shape, second in (("CIRCULAR", "$"), ("RECTANGULAR", m.length(10))):
            m.tolerance("FLATNESS", self.top, 0.1, records=[f"GEOMETRIC_TOLERANCE_WITH_DEFINED_UNIT({m.length(25)})",
                                                            f"GEOMETRIC_TOLERANCE_WITH_DEFINED_AREA_UNIT(.{shape}.,{second})"])
        wanted = ({"datums": ["A", "D(M)", "B"], "material": "least", "simultaneous": False},
                  {"tangent_plane": True, "free_state": True},
                  {"per": {"diameter": 25}}, {"per": [25, 10]})
        for entry, keys in zip(self.entries(), wanted, strict=True):
            self.assertHas(entry, **keys)

    def test_an_affected_plane_gives_the_direction(self):
        m, frame = self.model, self.frame()
        for kind, face in (("POSITION", self.hole), ("LINE_PROFILE", self.top)):
            plane = m.on(m.new("PLANE", "''", m.placement(z=(0, 1, 0))))
            m.new("SHAPE_ASPECT_RELATIONSHIP", "'affected plane association'", "$",
                  m.zone(m.tolerance(kind, face, 0.1, frame), "unknown"), plane)
        position, profile = self.entries()
        self.assertEqual([abs(value) for value in position["direction"]], [1, 0, 0])
        self.assertHas(profile, type="line-profile", direction=[0, 1, 0])

    def test_an_unequal_profile_depends_on_the_standard(self):
        for standard, wanted in (("ASME Y14.5-2018", [-0.3, 0.1]), ("ISO 1101", [-0.1, 0.3]), ("", None)):
            m = self.model = Annotated("plate.step")
            m.note(standard)
            m.tolerance("SURFACE_PROFILE", self.top, 0.4, self.frame(),
                        records=[f"UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE({m.length(0.1)})"])
            if wanted:
                self.assertHas(self.entries()[0], tolerance=wanted)
            else:
                self.assertIn("[-0.3, 0.1] by ASME and [-0.1, 0.3] by ISO", self.entries()[0]["skip"])

    def test_a_pattern_that_is_held_individually_has_a_datum_for_each_feature(self):
        m = self.model
        datum = m.datum("A", m.on(self.hole, self.other, kind="DATUM_FEATURE"))
        m.describe(m.on(self.hole), m.words("2X INDIVIDUALLY"))
        m.tolerance("POSITION", self.pin, 0.1, [datum])
        m.new("GEOMETRIC_ITEM_SPECIFIC_USAGE", "''", "''", [key for key in m.more if m.more[key].startswith("SHAPE_ASPECT(")][-1],
              m.representation, m.faces[self.sink - 1])
        self.assertCountEqual([(entry["faces"], entry["datums"]) for entry in self.entries()],
                              [([self.pin], [[self.hole]]), ([self.sink], [[self.other]])])

    def test_a_loose_face_is_a_limited_area(self):
        self.model.tolerance("FLATNESS", self.model.disc((15, 15, 20), 8), 0.1)
        self.model.tolerance("FLATNESS", self.model.disc((15, 15, 21), 8), 0.1)
        on, above = self.entries()
        self.assertHas(on, faces=[self.top], area={"at": [15, 15, 20], "diameter": 16})
        self.assertIn("not on the solid", above["skip"])

    def test_datum_targets_have_their_shapes_and_faces(self):
        m = self.model
        m.datum("A", m.target("point", m.placement((5, 5, 0))), m.target("circle", m.placement((75, 5, 0)), diameter=6),
                m.target("rectangle", m.placement((50, 40, 0), x=(0, 1, 0)), length=8, width=4),
                m.target("line", m.placement((5, 20, 0), (1, 0, 0), (0, 1, 0)), length=10), m.target("area", m.placement()))
        m.new("GEOMETRIC_ITEM_SPECIFIC_USAGE", "''", "''", [key for key, body in m.more.items() if "'area'" in body][0],
              m.representation,
              m.disc((30, 10, 0), 2))
        m.tolerance("FLATNESS", self.top, 0.1)
        m.tolerance("PARALLELISM", self.top, 0.1, [m.datum("B", m.target("point", m.placement((5, 5, -1))))])
        plan = self.plan()
        self.assertEqual(plan["datums"]["A"]["targets"], [area | {"face": self.bottom} for area in (
            {"at": [5, 5, 0]}, {"at": [75, 5, 0],
                                "diameter": 6}, {"corners": [[52, 36, 0], [52, 44, 0], [48, 44, 0], [48, 36, 0]]},
            {"line": [[5, 20, 0], [15, 20, 0]]}, {"at": [30, 10, 0], "diameter": 4})])
        self.assertEqual(plan["datums"]["B"], [])
        self.assertIn("waits for the faces of datum B", plan["characteristic"][1]["note"])


class Whole(WithModel):
    def test_whatever_is_not_understood_is_skipped_by_name(self):
        m, frame = self.model, self.frame()
        m.dimension("diameter", [self.hole], 10, LOOSE, [m.words("after plating")])
        m.dimension("diameter", [self.hole], 10, LOOSE, [m.length(5, "gauge length")])
        m.dimension("curve length", [self.hole], 10, LOOSE)
        m.tolerance("FLATNESS", self.top, 0.1, modifiers=["NOT_CONVEX"])
        m.tolerance("PARALLELISM", self.top, 0.1, [(frame[0], "TRANSLATION")])
        m.tolerance("POSITION", self.hole, 0.1, frame, records=[f"GEOMETRIC_TOLERANCE_WITH_MAXIMUM_TOLERANCE({m.length(0.2)})"])
        m.zone(m.tolerance("POSITION", self.hole, 0.1, frame), "within a cone")
        m.new("NON_UNIFORM_ZONE_DEFINITION", m.zone(m.tolerance("SURFACE_PROFILE", self.top, 0.1, frame), "unknown"), "()")
        m.tolerance("WAVINESS", self.top, 0.1)
        names = ("after plating", "gauge length", "curve length", "not convex", "translation", "maximum tolerance",
                 "within a cone",
                 "non-uniform", "waviness")
        for entry, name in zip(self.entries(), names, strict=True):
            self.assertIn(name, entry["skip"])

    def test_the_standard_is_the_one_that_the_model_states(self):
        for words, standard in (("", "both"), ("part_asme1", "both"), ("ISO 16792", "both"), ("per ASME Y14.5M-1994", "asme"),
                                ("Tolerancing ISO 8015", "iso"), ("ISO 1101 or ASME Y14.5", "both"),
                                ("ISO 11010, Y14.36", "both")):
            model = Annotated("plate.step")
            model.note(words)
            self.assertEqual(self.plan(model)["drawing"], {"standard": standard}, words)

    def test_every_command_reads_the_whole_syntax(self):
        m = self.model
        m.note(r"ISO 8015, \S\' 4 (the owner''s'', not ours); /* ")
        m.dimension("diameter", [self.hole], 10, LOOSE)
        last = m.new("ROUNDNESS_TOLERANCE", r"'\S\' \X2\00D8\X0\'", "''", m.length(0.2), m.on(self.hole))
        m.text = m.text.replace("DATA;", f"ANCHOR;\n<it's-1>={last};\nENDSEC;\nREFERENCE;\n#70000=<other.stp#a>;\nENDSEC;\nDATA;",
                                1)
        m.text = m.text.replace("ENDSEC;\nEND-ISO",
                                "ENDSEC;\n/* it's #1; */ DATA('more',('AUTOMOTIVE_DESIGN'));\nENDSEC;\nEND-ISO")
        m.text += "SIGNATURE\nQUJD/w==\nENDSEC;\n"
        self.assertEqual(self.entries()[1]["location"], f"{last} § Ø")
        mock_scan.write_scan(mock_scan.mesh_step("plate.step", 100_000), "plate.ply", noise=0.002, deviation=0)
        out, _ = self.inspect("model.step", "plate.ply", "--plan", "model.step", "--scanner-uncertainty", 0.001)
        self.assertEqual([row["verdict"] for row in rows(out / "tolerances.csv")], ["pass", "pass"])
        self.assertEqual(len(list(out.rglob("*.step"))), 1)
        twinfleet("edit", "model.step", "--set", f"{self.hole}:radius=5.02", "-o", "edited.step")
        self.assertEqual(twinfleet("plan", "edited.step", "-o", "edited.toml")["read"], 2)

    def test_a_part_of_an_assembly_has_its_own_tolerances_and_results(self):
        mock_parts.write(Path("pair.step"),
                         lambda kernel: (kernel.addBox(0, 0, 0, 30, 20, 10), kernel.addBox(50, 0, 0, 30, 20, 12)))
        names = iter(("pair", "thin", "thick"))
        text = re.sub(r"PRODUCT\('[^']*',\s*'[^']*'", lambda _: "PRODUCT('{0}','{0}'".format(next(names)),
                      Path("pair.step").read_text())
        Path("pair.step").write_text(text)
        thin, thick = Annotated("pair.step", 0), Annotated("pair.step", 1)
        thick.more = thin.more
        for model, height in ((thin, 10), (thick, 12)):
            model.note("ISO 8015")
            model.dimension("thickness", [(5, 6)], height, LOOSE)
        for name, height in (("thin", 10), ("thick", 12)):
            (entry,) = self.plan(thin, "--part", name)["characteristic"]
            self.assertHas(entry, faces=[5, 6], nominal=height)
        self.assertIn("The parts are", run("plan", "model.step", "--part", "thon", "-o", "never.toml").stderr)

        mock_parts.write(Path("thin.step"), lambda kernel: kernel.addBox(0, 0, 0, 30, 20, 10))
        mock_scan.write_scan(mock_scan.mesh_step("thin.step", 30_000), "thin.ply", noise=0.002, deviation=0)
        arguments = ("inspect", "model.step", "thin.ply", "--plan", "model.step", "--scanner-uncertainty", 0.001, "--no-solid",
                     "-o", "pair")
        twinfleet(*arguments, "--part", "thin")
        self.assertEqual([(row["part_number"], row["verdict"]) for row in rows("pair/tolerances.csv")], [("thin", "pass")])
        # Under one part number, another part must not be given the recorded result.
        twinfleet(*arguments, "--part", "thick", "--part-number", "thin")
        self.assertNotEqual(rows("pair/parts.csv")[0]["verdict"], "pass")
        Path("campaign.toml").write_text("[campaign]\noutput = 'night'\n"
                                         "[[inspect]]\ncad = 'model.step'\npart = 'thin'\nscans = ['thin.ply']\n")
        twinfleet("run", "campaign.toml")
        self.assertEqual(len(rows("night/features.csv", part_number="thin")), 6)


main()
