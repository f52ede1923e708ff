"""What limits trust in a scan reaches its twins, its studies and the page; and all of them are of the part at 20 °C."""
import json
import re
import shutil
from pathlib import Path

import h5py
import numpy as np

import drilled
from assemblies import WithProducts, slab_table, stack, write_product
from fixtures import main, rows, run
from harness import ROOT
from products import box, cylinder, joint, kc, near, solid, surface_row, write_table

# Each kind that a scan can have, and its effect, as the manual lists them.
OF_SCANS = re.findall(r"(?m)^\| `([a-z-]+)` \| `([a-z-]+)`",
                      (ROOT / "docs/findings.md").read_text().split("## Of a scan")[1].split("\n## ")[0])
ALUMINIUM = 23e-6
WARM = 1 + 15 * ALUMINIUM


def on_page(out, column="kind"):
    data = json.loads(re.search(r'id="data-main">(.*?)</script>', Path(out, "report.html").read_text())[1])
    return {word for one in data["findings"]["columns"] if one["name"] == column for word in one["words"]}


def kinds_in(out, **wanted):
    return {row["kind"] for row in rows(Path(out) / "findings.csv", **wanted)}


class Findings(WithProducts):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        drilled.design()

    def assert_warnings_are_stored(self, outcome):
        stored = [row["message"] for row in rows(outcome.out / "findings.csv")]
        warnings = re.findall(r"(?m)^warning: (?:serial )?(?:[^ :]+: )?(.*)", outcome.stderr)
        self.assertTrue(warnings)
        for warning in (sentence for line in warnings for sentence in line.split("; ") if not sentence.startswith("and ")):
            self.assertTrue(any(warning[:40] in message for message in stored), warning)
        self.assertEqual(on_page(outcome.out, "message"), set(stored))
        with h5py.File(outcome.out / "results.h5") as results:
            self.assertEqual(list(results["findings/message"].asstr()), stored)

    def test_each_kind_reaches_the_twins_the_study_and_the_page(self):
        kinds = {kind: effect for kind, effect in OF_SCANS if kind not in ("no-temperature", "not-corrected")}
        self.assertGreater(len(kinds), 15)
        out, _ = self.inspect("block.step", *(drilled.scan(f"each/{kind}.stl", seed=k) for k, kind in enumerate([*kinds, "a"])))
        columns = {"part_number": ["block"] * len(kinds), "part": kinds, "serial": [""] * len(kinds), "kind": kinds,
                   "faces": [""] * len(kinds), "effect": kinds.values(), "message": kinds, "component": [""] * len(kinds)}
        with h5py.File(out / "results.h5", "r+") as results:
            self.assertEqual(len(results["scan_findings/kind"]), 0)
            for name, values in columns.items():
                del results["scan_findings"][name]
                results["scan_findings"][name] = np.array([value.encode() for value in values], h5py.string_dtype(length=30))
        product = drilled.on_block(inspected=str(out))
        product["kc"] += [kc("level", "parallelism", "base.top", datums=["base.bottom"], tolerance=0.1),
                          kc("place", "position", "cap.top", tolerance=0.5),
                          kc("cap", "distance", "cap.bottom", "cap.top", tolerance=0.1)]
        twins, study = self.assemble(product, "--no-solid", status=1), self.command("study", product, "--samples", 1000)
        for kind, effect in kinds.items():
            with self.subTest(kind):
                verdicts = {row["kc"]: row["verdict"] for row in rows(twins.out / "kcs.csv", serial=kind)}
                self.assertEqual(kinds_in(twins.out, serial=kind), {kind, "failed"} if effect == "no-value" else {kind})
                self.assertEqual(kinds_in(study.out, part=kind), {kind})
                withheld = {verdicts[name] for name in ("height", "level", "place")} - {"pass"}
                self.assertEqual(withheld, {"none": set(), "no-value": {"not-measured"}}.get(effect, {"undecided"}))
                self.assertEqual(verdicts["cap"], "not-measured" if effect == "no-value" else "pass")
        self.assertEqual(twins.row("twins", serial="a")["verdict"], "pass")
        self.assertLessEqual(set(kinds), on_page(twins.out) & on_page(study.out))
        self.assertLess(float(study.row("study", kc="all", scenario="after")["yield_low"]), 0.8)
        self.assertGreater(float(study.row("study", kc="cap", scenario="after")["yield_low"]), 0.99)
        self.assert_warnings_are_stored(study)

    def test_a_part_that_may_be_turned_passes_no_twin_and_has_no_yield(self):
        def plate(name, left):
            holes = [cylinder(15, 25, -1, 0, 0, 17, left), cylinder(65, 25, -1, 0, 0, 17, 5), cylinder(25, 10, -1, 0, 0, 6, 4)]
            return solid(name, box(0, 0, 0, 80, 50, 15), cut=holes)

        cad, made = plate("plate.step", 5), plate("made.step", 5.15)
        for k in range(6):
            drilled.scan(f"tops/{k}.ply", made, seed=k + 1, keep=lambda corners: corners[:, :, 2].min(axis=1) > 5.5,
                         triangles=50_000)
        out, parts = self.inspect(cad, "tops", "--no-solid")
        self.assertEqual({part["status"] for part in parts.values()}, {"warning"})
        self.assertEqual(on_page(out), {"ambiguous-pose"})
        product = {"component": [{"name": "p", "cad": cad, "inspected": str(out), "faces": near(left=(20, 25, 7))}],
                   "kc": [kc("bore", "diameter", "p.left", tolerance=0.05)]}
        twins = self.assemble(product, "--no-solid")
        self.assertEqual({row["verdict"] for row in rows(twins.out / "twins.csv")}, {"undecided", "fail"})
        self.assert_warnings_are_stored(twins)
        whole = self.command("study", product, "--samples", 1000).row("study", kc="all", scenario="after")
        self.assertEqual((whole["yield"], whole["yield_low"]), ("", "0"))

    def test_a_rim_from_a_boundary_gives_a_place_and_no_direction(self):
        sheet = solid("sheet.step", box(0, 0, 0, 40, 30, 1), cut=[cylinder(10, 10, -1, 0, 0, 3, 3)])
        hole = self.face_number(sheet, "cylinder", 10, 10, 0.5)
        top = self.face_number(sheet, "plane", 20, 15, 1)
        table = write_table("sheet.csv", [surface_row((10, 10, 0.5), (0, 0, 1), face=hole, radius=3, status="from-boundary"),
                                          surface_row((20, 15, 1), (0, 0, 1), face=top, radius="", status="measured")])
        pin = {"name": "pin", "cad": solid("pin.step", cylinder(10, 10, 0, 0, 0, 50, 3)), "faces": near(side=(13, 10, 25))}
        product = {"component": [{"name": "sheet", "cad": sheet, "features": table, "faces": {"hole": hole, "top": top}}, pin],
                   "joint": [joint("cylindrical", "sheet.hole", "pin.side")],
                   "kc": [kc("size", "diameter", "sheet.hole", tolerance=0.1),
                          kc("upright", "perpendicularity", "pin.side", datums=["sheet.top"], tolerance=0.1)]}
        twins = self.assemble(product, "--no-solid")
        self.assertEqual([row["verdict"] for row in rows(twins.out / "kcs.csv")], ["pass", "undecided"])
        self.assertIn("tilt", twins.row("kcs", kc="upright")["note"])
        study = self.command("study", product, "--samples", 1000)
        self.assertEqual([row["yield"] for row in rows(study.out / "study.csv", scenario="after")], ["1", "", "1", ""])
        product["variation"] = [{"face": "sheet.hole", "parameter": "tilt", "sigma": 0.05}]
        stated = self.command("study", product, "--samples", 1000).row("study", kc="upright", scenario="after")
        self.assertLess(0.5, float(stated["yield"]), 1)

    def thickness(self, outcome):
        return float(rows(outcome.out / "machining.csv")[0]["thickness"])

    def test_a_warm_base_gets_the_shim_of_a_cold_one_by_every_way(self):
        warm = drilled.scan("warm/1.ply", scale=WARM)
        manifest = write_table("warm.csv", [{"part": 1, "scan": warm, "temperature (°F)": 95}])
        by_plan, _ = self.inspect("block.step", "--manifest", manifest, "--plan",
                                  drilled.plan(more=f"[part]\nexpansion = {ALUMINIUM}\n"))
        by_flags, _ = self.inspect("block.step", warm, "--expansion", ALUMINIUM, "--temperature", 35)
        uncorrected, _ = self.inspect("block.step", "--manifest", manifest)
        stated = {"expansion": ALUMINIUM, "temperature": 35}
        products = [drilled.on_block(inspected=str(by_plan)), drilled.on_block(inspected=str(by_flags)),
                    drilled.on_block(inspected=str(by_plan), expansion=ALUMINIUM),
                    drilled.on_block(inspected=str(uncorrected), expansion=ALUMINIUM),
                    drilled.on_block(scans="warm/{serial}.ply", **stated),
                    drilled.on_block(built=f"{by_plan}/parts/block/{{serial}}/as-built.step"),
                    stack(base={"features": slab_table("warm-faces.csv", {"1": 20 * WARM}), "datums": [5], **stated})]
        # Without the correction, the shim would be 6.9 µm too thin.
        for k, product in enumerate(products):
            with self.subTest(k):
                twins = self.assemble(product, "--no-solid")
                self.assertAlmostEqual(self.thickness(twins), 2, delta=5e-4)
                self.assertEqual(twins.row("twins")["verdict"], "pass")
        self.assertAlmostEqual(float(rows(by_plan / "tolerances.csv")[0]["actual"]), 20, delta=3e-3)

        tight = drilled.on_block(0.005, inspected=str(uncorrected))
        twins = self.assemble(tight, "--no-solid")
        self.assertEqual((twins.row("twins")["verdict"], kinds_in(twins.out)), ("undecided", {"not-corrected"}))
        self.assertIn("35 °C", rows(twins.out / "machining.csv")[0]["note"])
        study = self.command("study", tight, "--samples", 1000)
        self.assertEqual((study.row("study", kc="all", scenario="after")["yield"], on_page(study.out) - {"study"}),
                         ("", {"not-corrected"}))

    def test_an_expansion_without_a_temperature_decides_nothing(self):
        drilled.scan("some/1.ply")
        product = drilled.on_block(scans="some/{serial}.ply", expansion=ALUMINIUM)
        twins, study = self.assemble(product, "--no-solid"), self.command("study", product, "--samples", 1000)
        self.assertEqual(twins.row("twins")["verdict"], "undecided")
        self.assertEqual(study.row("study", kc="all", scenario="after")["yield"], "")
        self.assertIn("no-temperature", on_page(twins.out) & on_page(study.out) & on_page(twins.out / "inspection"))

    def test_results_of_the_first_release_are_not_taken_for_free_of_findings(self):
        folder = shutil.copytree(Path(__file__).with_name("stored") / "release-1", Path("released"))
        with h5py.File(folder / "out/results.h5", "r+") as results:
            for name, values in (("status", [b"ok", b"warning"]), ("message", [b"", b"several poses fit equally well"])):
                del results["parts"][name]
                results["parts"][name] = np.array(values, h5py.string_dtype(length=40))
        twins = self.assemble(str(folder / "product.toml"), "--no-solid")
        self.assertEqual([row["verdict"] for row in rows(twins.out / "twins.csv")], ["pass", "undecided"])
        self.assertEqual(kinds_in(twins.out, serial=1), {"old-release"})
        run("report", folder / "out", check=True)
        self.assertEqual(on_page(folder / "out"), {"old-release"})

    def test_what_a_run_warns_of_is_in_its_findings(self):
        drilled.scan("mixed/a.stl")
        shutil.copy("mixed/a.stl", "mixed/b.stl")
        Path("mixed/photo.jpg").write_text("a photograph")
        Path("vague.toml").write_text(Path(drilled.plan()).read_text().replace("uncertainty = 0.001", ""))
        outcome = self.command("inspect", "block.step", "mixed", "--plan", "vague.toml", "--no-solid")
        self.assertEqual(kinds_in(outcome.out), {"left-out", "plan", "same-scan"})
        self.assert_warnings_are_stored(outcome)
        write_product(stack(base={"features": write_table("odd.csv", [{"face": 6, "z": 20.01, "colour": "red"}]),
                                  "allow_unmeasured": True}))
        self.assert_warnings_are_stored(self.assemble("product.toml", "--no-solid"))


main()
