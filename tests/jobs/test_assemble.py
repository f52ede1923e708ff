"""Interface parts, the sources of as-built geometry, and the files that `assemble` writes."""
import json
import re
import shutil
import unittest
from pathlib import Path
from xml.etree import ElementTree

import h5py
import numpy as np

from assemblies import WithProducts, slab, slab_table, stack, write_product
from fixtures import main, rows, run
from harness import CORPUS, ROOT
from products import (
    box,
    case_study,
    cylinder,
    face_near,
    joint,
    kc,
    made_bases,
    measure_case_study,
    near,
    read_assembly,
    solid,
    toml_tables,
    write_table,
)

LEVEL = kc("level", "parallelism", "cap.top", datums=["base.bottom"], tolerance=0.02)


def heights(twin, serial):
    solids = read_assembly(twin.out / "twins" / serial / "twin.step")
    return {
        name: [f(np.concatenate([face.edge[:, 2] for face in faces])) for f in (np.min, np.max)] for name, faces in solids.items()
    }


class Interfaces(WithProducts):
    def limited(self, top, kcs=(), **limits):
        return self.assemble(stack(base={"features": slab_table("cmm.csv", {"a": top})}, shim=limits, kcs=kcs))

    def test_a_limit_that_keeps_a_kc_out_is_named_with_the_amount(self):
        for top, key, limit, after in (
            (19.7, "remove_only", True, 29.7),
            (20.8, "min_thickness", 1.5, 30.3),
            (19.2, "max_thickness", 2.5, 29.7),
        ):
            twin = self.limited(top, **{key: limit})
            self.assert_close(twin.value("height"), after, 1e-7)
            self.assertRegex(
                twin.row("twins", verdict="fail")["message"],
                f"height is 0.2500 mm .* limit: it conflicts with the `{key}` of shim",
            )
            self.assert_close(heights(twin, "a")["cap"][1], after, 1e-7)

    def test_a_limit_may_leave_a_kc_off_centre_and_within_tolerance(self):
        twin = self.limited(19.97, remove_only=True)
        self.assert_close(twin.value("height"), 29.97, 1e-7)
        self.assertEqual(twin.row("twins")["verdict"], "pass")

    def test_nearest_size_from_stock(self):
        twin = self.limited(20.33, stock=[1.5, 1.6, 1.7, 2.0])
        self.assert_close(twin.value("height"), 30.03)
        self.assert_close(np.diff(heights(twin, "a")["shim"]), 1.7)

    def test_greatest_wedge(self):
        angle, allowed = 0.01, np.radians(0.3)
        twin = self.limited((20, (np.sin(angle), 0, np.cos(angle))), [LEVEL], max_wedge=0.3)
        self.assert_close(twin.value("level"), 40 * np.sin(angle - allowed), 1e-6)
        self.assertIn("`max_wedge`", twin.row("twins")["message"])

    def test_the_middle_of_an_uneven_tolerance(self):
        self.assert_close(self.assemble(stack(tolerance=[0.1, 0.3])).value("height"), 30.2)

    def test_kcs_that_conflict_share_the_miss_and_name_each_other(self):
        twin = self.limited(20.4, [kc("reach", "distance", "base.top", "cap.top", tolerance=0.05)])
        self.assert_close([twin.value("height"), twin.value("reach")], [30.2, 9.8], 1e-6)
        self.assertIn("height is 0.1500 mm above its upper limit: it conflicts with reach", twin.row("twins")["message"])

    def test_fill(self):
        cad = solid("frame.step", box(-30, -20, 0, 60, 40, 40), cut=[box(-25, -21, 10, 60, 42, 13)])
        floor, roof = (self.face_number(cad, "plane", 2, 0, z) for z in (10, 23))
        table = write_table(
            "cmm.csv", [{"face": floor, "z": 10.1}, {"face": roof, "x": 0, "y": 0, "z": 23.4, "nx": 0.01, "ny": 0, "nz": -1}]
        )
        frame = {"name": "frame", "cad": cad, "faces": {"floor": floor, "roof": roof}, "features": table}
        twin = self.assemble(
            {
                "component": [frame, slab("block", 10, 20), slab("shim", 20, 23, fill=["block.top", "frame.roof"])],
                "joint": [joint("planar", "frame.floor", "block.bottom")],
            }
        )
        for row in rows(twin.out / "machining.csv"):
            self.assert_close(float(row["thickness"]), 3.3 + 0.01 * float(row["x"]))
        self.assertEqual([twin.row("twins")[key] for key in ("status", "verdict")], ["ok", "pass"])

    def test_a_fill_has_a_guard_band(self):
        shim = slab("shim", 20, 22, machining_sigma=0.05)
        frame = solid("arch.step", box(-30, -20, 0, 60, 40, 30), cut=[box(-25, -21, 20, 60, 42, 2)])
        shim["fill"] = [f"frame.{self.face_number(frame, 'plane', 2, 0, z)}" for z in (20, 22)]
        fill = self.assemble({"component": [{"name": "frame", "cad": frame}, shim]}, "--no-solid").row("fills")
        self.assertGreaterEqual(float(fill["uncertainty"]), 0.05)
        self.assertEqual(fill["verdict"], "undecided")

    def test_a_flat_shim_does_not_fill_a_wedge(self):
        cad = solid("frame.step", box(-30, -20, 0, 60, 40, 40), cut=[box(-25, -21, 10, 60, 42, 2)])
        floor, roof = (self.face_number(cad, "plane", 2, 0, z) for z in (10, 12))
        table = write_table(
            "cmm.csv", [{"face": floor, "z": 10}, {"face": roof, "x": 0, "y": 0, "z": 12, "nx": 0.005, "ny": 0, "nz": -1}]
        )
        twin = self.assemble(
            {
                "component": [
                    {"name": "frame", "cad": cad, "features": table},
                    slab("shim", 10, 12, fill=[f"frame.{floor}", f"frame.{roof}"], stock=[1.9, 2]),
                ]
            }
        )
        self.assert_close(float(twin.row("fills", verdict="fail")["after"]), 20 * np.sin(np.arctan(0.005)))

    def test_a_bore_is_cut_to_suit_its_pin(self):
        post = solid("post.step", cylinder(0, 0, 0, 0, 0, 20, 4))
        ring = solid("ring.step", cylinder(0, 0, 5, 0, 0, 10, 9), cut=[cylinder(0, 0, 0, 0, 0, 20, 4.05)])
        table = write_table("cmm.csv", [{"part": size, "face": 1, "diameter": size} for size in (7.9, 8.2)])
        twin = self.assemble(
            {
                "component": [
                    {"name": "post", "cad": post, "features": table},
                    {"name": "ring", "cad": ring, "faces": near(bore=(4.05, 0, 10)), "adjust": "bore"},
                ],
                "joint": [joint("cylindrical", "post.1", "ring.bore")],
                "kc": [kc("fit", "clearance", "post.1", "ring.bore", lower=0.02, upper=0.04)],
            }
        )
        self.assert_close([float(row["diameter"]) for row in rows(twin.out / "machining.csv", place="centre")], [7.96, 8.26])

    def test_a_wedge_with_no_direction_is_refused(self):
        self.assertIn(
            "could lean any way",
            self.assemble(
                stack(kcs=[kc("lean", "angle", "base.bottom", "cap.top", nominal=0.5, tolerance=0.05)]), status=2
            ).stderr,
        )

    def test_chain_of_ten_with_two_interfaces(self):
        errors = np.random.default_rng(3).uniform(-0.2, 0.2, 10) * [k not in (3, 7) for k in range(10)]
        chain = [
            slab(
                f"p{k}",
                5 * k,
                5 * k + 5,
                **(
                    {"adjust": ["top"]}
                    if k in (3, 7)
                    else {"features": slab_table(f"p{k}.csv", {f"p{k}-9": 5 * k + 5 + errors[k]}, 5 * k)}
                ),
            )
            for k in range(10)
        ]
        product = {
            "component": chain,
            "joint": [joint("planar", f"p{k}.top", f"p{k + 1}.bottom") for k in range(9)],
            "kc": [kc("whole", "distance", "p0.bottom", "p9.top", tolerance=0.01)],
        }
        shared = heights(self.assemble(product), "9")
        self.assert_close(
            [np.diff(shared["p3"])[0], np.diff(shared["p7"])[0], shared["p9"][1]], [5 - errors.sum() / 2] * 2 + [50]
        )
        product["kc"].append(kc("half", "distance", "p0.bottom", "p4.top", tolerance=0.01))
        apart = heights(self.assemble(product), "9")
        self.assert_close([apart["p4"][1], apart["p9"][1], np.diff(apart["p7"])[0]], [25, 50, 5 - errors[5:].sum()])

    def test_a_shim_that_cannot_be_made_fails_its_serial_and_leaves_no_file(self):
        product = stack(base={"features": slab_table("cmm.csv", {"a": 20.1, "b": 20.8})})
        product["component"][1]["cad"] = solid("pocketed.step", box(-20, -15, 20, 40, 30, 2), cut=[box(5, 5, 19, 5, 5, 2.5)])
        twin = self.assemble(product, status=1)
        self.assertEqual([row["verdict"] for row in rows(twin.out / "twins.csv")], ["pass", "not-measured"])
        self.assertEqual([path.parent.name for path in twin.out.glob("twins/*/shim.step")], ["a"])

    def test_case_study_measured_from_its_solids(self):
        product = case_study(Path("case"), 'features = "cmm.csv"')
        write_table("case/cmm.csv", made_bases(200, seed=4))
        twin = self.assemble(product)
        serials = rows(twin.out / "twins.csv")
        self.assertGreater(sum(row["verdict_before"] == "fail" for row in serials), 190)
        self.assertEqual([row["verdict"] for row in serials], ["pass"] * 200)
        after = {(row["serial"], row["kc"]): float(row["after"]) for row in rows(twin.out / "kcs.csv")}
        for serial in (row["serial"] for row in serials):
            measured = measure_case_study(twin.out / "twins" / serial / "twin.step")
            self.assertTrue(measured["KC1"] >= 0.1 and measured["KC2"] <= 0.15 and measured["KC3"] <= 0.15, measured)
            self.assert_close([measured[name] - after.get((serial, name), 0) for name in measured], 0, 1e-7)

    @unittest.skipIf(CORPUS is None, "TWINFLEET_CORPUS is not set")
    def test_sub_assembly_of_as1(self):
        cad = str(CORPUS / "assemblies/as1.step")
        self.assertIn("`instance`", run("faces", cad, "--part", "l-bracket").stderr)
        table = write_table("plate.csv", [{"face": 1, "offset": 0.25}, *({"face": face, "offset": 0} for face in (6, 14, 18))])
        parts = [
            {"name": "plate", "faces": {"top": 1, "bottom": 18, "a": 14, "b": 6}, "features": table},
            {
                "name": "bracket",
                "part": "l-bracket",
                "instance": 1,
                "adjust": ["rod"],
                "faces": {**near(seat=(30, 100, 20), rod=(10, 75, 65)), "a": 13, "b": 9, "flat": 15},
            },
            {"name": "bolt", "instance": 1, "faces": {"shank": 4, "head": 1}},
        ]
        twin = self.assemble(
            {
                "component": [{"cad": cad, "part": part["name"], **part} for part in parts],
                "joint": [
                    joint("planar", "plate.top", "bracket.seat"),
                    joint("cylindrical", "plate.a", "bracket.a"),
                    joint("cylindrical", "plate.b", "bracket.b"),
                    joint("cylindrical", "bracket.a", "bolt.shank"),
                    joint("planar", "bracket.flat", "bolt.head"),
                ],
                "kc": [kc("rod height", "distance", "plate.bottom", "bracket.rod", tolerance=0.1)],
            }
        )
        self.assert_close([twin.value("rod height", column) for column in ("before", "after")], [60.25, 60])
        solids = read_assembly(twin.out / "twins/plate/twin.step")
        self.assert_close(face_near(solids["bracket"], (10, 75, 60), (1, 0, 0), 5).point[1:], [75, 60], 1e-6)
        self.assert_close(face_near(solids["bolt"], (25, 75, 33), (0, 0, 1)).edge.max(0), [32.5, 82.5, 33.25], 0.01)
        self.assertEqual(twin.row("twins")["status"], "ok", twin.stderr)


class Sources(WithProducts):
    def test_as_built_solids_with_a_build_record_and_a_part_not_yet_measured(self):
        for name, height in (("x1", 20.2), ("x2", 19.9)):
            solid(f"base-{name}.step", box(-20, -15, 0, 40, 30, height), cut=[box(18, 13, -1, 5, 5, 30)])
        Path("build.csv").write_text("Built in May\nSerial;Component;Part\n7;BASE;base-x2\n\n7;cap;12\n8;base;x1\n8;cap;13\n")
        product = stack(base={"built": "base-{part}.step"}, cap={"features": slab_table("caps.csv", {"0012": 30.05}, 22)})
        twin = self.assemble({"product": [{"build": "build.csv"}], **product})
        self.assert_close([twin.value("height", "before", serial=serial) for serial in "78"], [29.95, 30.2])
        self.assertEqual(twin.row("twins", status="warning")["message"], 'cap "13" is not yet measured, and stays as designed')
        self.assert_close(heights(twin, "7")["cap"], [21.95, 30])

    def test_a_pattern_names_a_lone_part_and_not_one_of_several(self):
        slab_table("lot-7.csv", {"piece": 20.1})
        slab_table("lot-8.csv", {"a": 20.2, "b": 20.3})
        twin = self.assemble(stack(base={"features": "lot-{serial}.csv"}), "--no-solid")
        self.assert_close([twin.value("height", "before", serial=serial) for serial in "7ab"], [30.1, 30.2, 30.3])

    def test_no_shim_from_a_face_that_was_not_measured(self):
        base = {
            "features": write_table("cmm.csv", [{"part": "a", "face": 5, "z": 0}, {"part": "a", "face": 6, "status": "not-seen"}])
        }
        twin = self.assemble(stack(base=base), status=1)
        self.assertIn("base.top (face 6), which J1 uses", twin.row("twins", status="failed")["message"])
        self.assertEqual((twin.row("kcs")["after"], list(twin.out.glob("twins/*/*"))), ("", []))
        self.assertIn("base.top", run("status", twin.out).stdout)
        self.assertIn(
            "base.top", self.assemble(stack(base={**base, "allow_unmeasured": True})).row("twins", status="warning")["message"]
        )

    def test_uncertainty_and_the_guard_band(self):
        table = slab_table("cmm.csv", {"a": 20.045})
        twin = self.assemble(stack(base={"features": table, "measurement_sigma": 0.003}, shim={"machining_sigma": 0.004}))
        self.assert_close(
            [twin.value("height", key) for key in ("uncertainty_before", "uncertainty")], np.sqrt([18e-6, 34e-6]), 1e-5
        )
        self.assertEqual([twin.row("kcs")[key] for key in ("verdict_before", "verdict")], ["undecided", "pass"])

    def test_a_campaign_inspects_and_assembles_into_one_folder_once(self):
        product = stack(base={"inspected": "out", "datums": [5, 1, 3]})
        write_product(product)
        run("simulate", "base.step", "-o", "scans", "--count", 3, "--triangles", 40000)
        Path("campaign.toml").write_text(
            toml_tables(
                inspect=[{"cad": "base.step", "scans": ["scans/*.stl"], "datums": [5, 1, 3]}],
                assemble=[{"product": "product.toml"}],
            )
        )
        self.assertEqual(run("check", "campaign.toml").returncode, 0)
        self.assertEqual(run("run", "campaign.toml").returncode, 0)
        stamps = {path: path.stat().st_mtime_ns for path in Path("out").rglob("*.*") if "journal" not in path.parts}
        self.assertIn("0 serials assembled", run("run", "campaign.toml").stdout)
        self.assertEqual({path: path.stat().st_mtime_ns for path in stamps}, stamps)
        with h5py.File("out/results.h5") as results:
            tops = results["features/z"][results["features/face"][:] == 6]
            self.assert_close(results["kcs/before"][:], tops + 10, 2e-3)
        Path("other.toml").write_text(Path("product.toml").read_text().replace("[5, 1, 3]", "[6, 1, 3]"))
        self.assertIn("on the datums 5, 1, 3", self.assemble("other.toml", status=2).stderr)
        scanned = self.assemble(stack(base={"scans": "scans/scan-{serial}.stl", "datums": [5, 1, 3]}))
        self.assert_close([scanned.value("height", "before", serial=f"000{k}") for k in (1, 2, 3)], tops + 10, 2e-3)
        solid("base.step", box(-20, -15, 0, 40, 30, 20.001))
        self.assertIn("were inspected against", self.assemble(product, status=2).stderr)

    def test_a_rerun_does_only_the_serial_that_changed(self):
        product = write_product(stack(base={"features": slab_table("cmm.csv", {"a": 20.1, "b": 20.2})}))
        out = self.assemble(product).out
        slab_table("cmm.csv", {"a": 20.1, "b": 20.3})
        self.assertEqual(json.loads(run("assemble", product, "-o", out, "--json").stdout)["assembled"], 1)
        self.assert_close(float(rows(out / "kcs.csv", serial="b")[0]["before"]), 30.3)


class Files(WithProducts):
    def test_a_part_in_another_unit_is_placed_in_millimetres(self):
        product = stack(base={"features": slab_table("cmm.csv", {"a": 20.5})})
        text = Path(solid("cap.step", box(-2, -1.5, 2.2, 4, 3, 0.8))).read_text()
        Path("cap.step").write_text(text.replace(".MILLI.", ".CENTI."))
        top = face_near(read_assembly(self.assemble(product).out / "twins/a/twin.step")["cap"], (0, 0, 30), (0, 0, 1))
        self.assert_close(top.edge.max(0), [20, 15, 30])

    def test_the_tables_of_a_stored_inspection_stay(self):
        stored = ROOT / "tests/jobs/stored/results-1"
        shutil.copytree(stored, "stored")
        self.assertEqual(run("assemble", write_product(stack()), "-o", "stored").returncode, 0)
        with h5py.File(stored / "results.h5") as before, h5py.File("stored/results.h5") as after:
            self.assertEqual(len(after["twins/serial"]), 1)
            for column in (column for table in before.values() for column in table.values()):
                np.testing.assert_array_equal(after[column.name], column)
                self.assertEqual(dict(after[column.name].attrs), dict(column.attrs))

    def test_names_stay_text(self):
        name = "=a\"<'&/é\\"
        product = stack(base={"features": slab_table("cmm.csv", {"../..": 20.1})})
        product = json.loads(
            json.dumps(product)
            .replace('"shim"', json.dumps(name))
            .replace('"shim.top', json.dumps(name + ".top")[:-1])
            .replace('"shim.bottom', json.dumps(name + ".bottom")[:-1])
        )
        product["kc"][0]["name"] = name
        out = self.assemble(product).out
        (folder,) = (out / "twins").iterdir()
        self.assertEqual(len(read_assembly(folder / "twin.step")), 3)
        self.assertEqual(rows(out / "kcs.csv")[0]["kc"], "'" + name)
        self.assertIn(name, [data.text for data in ElementTree.parse(out / "contact-graph.graphml").iter()])
        self.assertIn(r'''"=a\"<'&/é\\"''', (out / "contact-graph.dot").read_text().replace("&amp;", "&"))
        headings, values = (line.split("\t") for line in (folder / "skeleton.txt").read_text().splitlines())
        self.assertTrue(all(re.fullmatch(r"[A-Za-z]\w*( \(mm\))?", heading, re.A) for heading in headings), headings)
        self.assertEqual(float(dict(zip(headings, values, strict=True))["J1_z (mm)"]), 20.1)

    def test_mistakes_are_refused_with_their_line(self):
        good = Path(write_product(stack())).read_text()
        Path("wrong.toml").write_text(good.replace('"shim.top"', '"shim.tip"', 1))
        result = run("assemble", "wrong.toml", "-o", "never")
        self.assertEqual((result.returncode, Path("never").exists()), (2, False))
        self.assertRegex(result.stderr, re.compile(r"wrong.toml, line \d+: .*bottom, top", re.S))
        self.assertIn("is valid", run("check", "product.toml").stdout)
        self.assertIn("no file is there", self.assemble(stack(base={"scans": "nowhere/{serial}.stl"}), status=2).stderr)


if __name__ == "__main__":
    main()
