"""An output folder is a record: a run adds and updates, and loses nothing."""
import hashlib
import json
import os
import random
import shutil
import tempfile
from pathlib import Path

import h5py

import drilled
from assemblies import WithProducts, slab_table, stack, write_product
from campaigns import results_in
from fixtures import main, rows, run, trained
from products import toml_tables, write_table


def stored(table, column, out="out"):
    with h5py.File(Path(out) / "results.h5") as results:
        return list(results[table][column].asstr()) if table in results else []


def column(table, name, **wanted):
    return [row[name] for row in rows(f"out/{table}.csv", **wanted)]


class InProject(WithProducts):
    """Each test has a folder of its own, with the designs in it."""

    def setUp(self):
        self.addCleanup(os.chdir, os.getcwd())
        os.chdir(tempfile.mkdtemp(dir="."))
        drilled.design()
        drilled.design("tall", 35)

    def succeed(self, *words, status=0):
        result = run(*words)
        self.assertEqual(result.returncode, status, result.stderr)
        return result

    def inspected(self, *words, cad="block.step", out="out", status=0):
        return self.succeed("inspect", cad, *words, "--model", trained(cad), "-o", out, status=status)


class Record(InProject):
    def test_tomorrows_scans_and_another_part_number_join_todays(self):
        today = [drilled.scan("in/a.stl", taller=0.1), drilled.scan("in/b.stl", seed=2)]
        self.inspected("in", "--plan", drilled.plan())
        before = rows("out/features.csv", part="a")
        for path in today:
            os.remove(path)
        drilled.scan("in/c.stl", seed=3)
        result = self.inspected("in", "--plan", "plan.toml")
        self.assertIn("2 kept from earlier runs", result.stdout)
        self.inspected(drilled.scan("t.stl", "tall.step"), cad="tall.step")
        self.assertEqual(list(zip(column("parts", "part"), column("parts", "verdict"))),
                         [("a", "fail"), ("b", "pass"), ("c", "pass"), ("t", "")])
        self.assertEqual((rows("out/features.csv", part="a"), column("capability", "parts")), (before, ["3"]))
        self.assertEqual(stored("design_meshes", "name"), ["block", "tall"])
        self.assertEqual(len(list(Path("out/parts").rglob("as-built.step"))), 4)

        shutil.rmtree("out/journal")
        self.inspected("in", "--plan", drilled.plan(0.2), "--no-solid")
        self.assertEqual(column("parts", "verdict"), ["pass", "pass", "pass", ""])
        self.assertEqual(len(list(Path("out/parts").rglob("as-built.step"))), 4)
        self.assertEqual(list(Path("out").rglob("*edited*")), [])
        self.inspected("in", "--prune")
        self.assertEqual((column("parts", "part"), Path("out/tolerances.csv").exists()), (["c"], False))

    def test_a_renamed_scan_replaces_its_row_and_a_rescan_keeps_the_one_before(self):
        drilled.scan("in/F-0002.stl", taller=0.1)
        self.inspected("in")
        first = Path("out/parts/block/F-0002/as-built.step").read_bytes()
        os.rename("in/F-0002.stl", "in/F-0003.stl")
        self.inspected("in")
        self.assertEqual((column("parts", "part"), os.listdir("out/parts/block")), (["F-0003"], ["F-0003"]))
        os.remove("in/F-0003.stl")
        drilled.scan("in/f-0003.stl", seed=2)
        for _ in range(2):
            self.inspected("in")
            self.assertEqual((column("parts", "part"), column("earlier_parts", "part")), (["f-0003"], ["f-0003"]))
            self.assertEqual(Path("out/parts/block/f-0003/scan-1/as-built.step").read_bytes(), first)
            self.assertNotEqual(Path("out/parts/block/f-0003/as-built.step").read_bytes(), first)

    def test_a_manifest_may_go_on_listing_archived_scans(self):
        listed = [{"part": name, "scan": drilled.scan(f"{k}.stl", seed=k), "lot": "L1"}
                  for k, name in enumerate(["Ø1", "ø1", "b"])]
        self.inspected("--manifest", write_table("m.csv", listed), "--no-solid")
        self.assertTrue(Path("out/parts.csv").read_bytes().startswith(b"\xef\xbb\xbf"))
        os.remove("2.stl")
        listed[2]["lot"] = "L2"
        self.inspected("--manifest", write_table("m.csv", listed), "--no-solid")
        self.assertEqual([(row["part"], row["status"], row["lot"]) for row in rows("out/parts.csv")],
                         [("b", "ok", "L2"), ("Ø1", "ok", "L1")])

    def test_a_result_of_other_inputs_is_marked_and_enters_nothing(self):
        for k, name in enumerate("ab"):
            drilled.scan(f"in/{name}.stl", seed=k)
        self.inspected("in", "--plan", drilled.plan())
        write_product(drilled.on_block(inspected="out"))
        self.succeed("assemble", "product.toml", "-o", "out")
        os.remove("in/a.stl")
        self.inspected("in", "--plan", "plan.toml", "--datums", self.face_number("block.step", "plane", 0, 0, 20))
        self.assertEqual((column("parts", "status"), column("parts", "verdict")),
                         (["out-of-date: ok", "ok"], ["out-of-date: pass", "pass"]))
        self.assertEqual({*column("fleet", "parts"), *column("capability", "parts")}, {"1"})
        self.assertEqual(column("twins", "verdict"), ["out-of-date: pass"] * 2)
        self.succeed("assemble", "product.toml", "-o", "out")
        self.assertEqual(column("twins", "verdict"), ["out-of-date: pass", "pass"])
        self.assertEqual([path.name for path in sorted(Path("out/twins").glob("*/shim*.step"))],
                         ["shim.out-of-date.step", "shim.step"])
        self.assertIn("the fleet of base has 1 part", self.succeed("study", "product.toml", "-o", "out").stdout)

        self.inspected("in", "--plan", "plan.toml")
        self.assertEqual((column("parts", "verdict"), column("findings", "kind", job="inspect")), (["pass"] * 2, []))
        flat = {"name": "flat", "type": "flatness", "faces": [{"near": drilled.TOP}], "tolerance": 0.1}
        self.inspected("in", "--plan", drilled.plan(more=toml_tables(characteristic=[flat])))
        self.assertEqual((column("parts", "status"), column("parts", "verdict")), (["ok"] * 2, ["out-of-date: pass", "pass"]))

    def test_twins_on_old_limits_are_marked_beside_a_study_on_new_ones(self):
        table = slab_table("bases.csv", {"1": 20.01, "2": 19.98})
        write_product(stack(base={"features": table}))
        self.succeed("assemble", "product.toml", "-o", "out", "--no-solid")
        self.succeed("study", "product.toml", "-o", "out", "--samples", 1000, "--optimise")
        self.succeed("study", "product.toml", "-o", "out", "--samples", 2000)
        self.assertNotIn("out_of_date", rows("out/shims.csv")[0])
        write_product(stack(base={"features": table}, tolerance=0.01))
        self.succeed("report", "out")
        self.assertEqual(set(column("study", "out_of_date")), {"product.toml has changed"})
        result = self.succeed("study", "product.toml", "-o", "out", "--samples", 1000)
        self.assertIn("2 twins in this folder are out of date", result.stderr)
        self.assertEqual({*column("kcs", "verdict"), *column("twins", "verdict")}, {"out-of-date: pass"})
        self.assertNotIn("out_of_date", rows("out/study.csv")[0])
        self.assertIn("--optimise", rows("out/shims.csv")[0]["out_of_date"])
        self.succeed("assemble", "product.toml", "-o", "out", "--no-solid")
        self.assertEqual(column("twins", "verdict"), ["pass"] * 2)

    def test_twins_and_their_shims_stay(self):
        write_product(stack(base={"features": slab_table("bases.csv", {"1": 20.01})}))
        self.succeed("assemble", "product.toml", "-o", "out")
        slab_table("bases.csv", {"2": 19.98})
        self.assertIn("1 kept from earlier runs", self.succeed("assemble", "product.toml", "-o", "out").stdout)
        shims = {path: path.read_bytes() for path in Path("out/twins").glob("*/shim.step")}
        self.succeed("assemble", "product.toml", "-o", "out", "--no-solid")
        other = write_product(stack(base={"features": slab_table("others.csv", {"1": 20.2})}), "other.toml")
        self.assertIn("another product", self.succeed("assemble", other, "-o", "out", status=2).stderr)
        self.assertEqual((column("twins", "verdict"), len(shims)), (["pass"] * 2, 2))
        self.assertEqual({path: path.read_bytes() for path in shims}, shims)
        self.succeed("assemble", other, "-o", "out", "--prune")
        self.assertEqual((column("twins", "serial"), os.listdir("out/twins")), (["1"], ["1"]))

    def test_a_products_archived_scans_keep_their_twins_and_their_place_in_a_study(self):
        for k in (1, 2):
            drilled.scan(f"in/{k}.stl", taller=0.1 * k, seed=k)
        write_product(drilled.on_block(scans="in/{serial}.stl"))
        self.succeed("assemble", "product.toml", "-o", "out", "--no-solid")
        os.remove("in/1.stl")
        os.rename("in/2.stl", "in/3.stl")
        self.succeed("assemble", "product.toml", "-o", "out", "--no-solid")
        os.remove("in/3.stl")
        write_product(drilled.on_block(0.02, scans="in/{serial}.stl"))
        self.succeed("assemble", "product.toml", "-o", "out", "--no-solid")
        self.assertEqual([(row["serial"], row["upper"], row["verdict"]) for row in rows("out/kcs.csv")],
                         [("1", "30.02", "pass"), ("3", "30.02", "pass")])
        self.assertIn("the fleet of base has 2 parts", self.succeed("study", "product.toml", "-o", "out").stdout)

    def test_a_corrected_build_record_stays_in_its_place(self):
        product = stack(base={"features": slab_table("bases.csv", {"a": 20.1, "b": 19.9})},
                        cap={"features": slab_table("caps.csv", {"c": 30.1, "d": 29.9}, 22)})
        write_product(product)
        self.succeed("study", "product.toml", "-o", "out", "--samples", 1000, "--optimise")
        corrected = Path("out/build.csv").read_text().replace("S0001", "S0009")
        Path("out/build.csv").write_text(corrected)
        result = self.succeed("study", "product.toml", "-o", "out", "--samples", 1000, "--optimise", "--seed", 2)
        self.assertIn("the new one is build.new.csv", result.stdout)
        self.assertEqual((Path("out/build.csv").read_text(), column("build.new", "serial")[0]), (corrected, "S0001"))

    def test_a_campaign_in_its_own_folder_reads_every_scan_and_nothing_that_it_wrote(self):
        names = ["a", "report-17", "parts/b", "models/c", "twins/d", "journal/e"]
        for k, name in enumerate(names):
            drilled.scan(f"{name}.stl", seed=k)
        job = {"cad": "block.step", "scans": ["**/*.stl", "**/*.ply", "*.csv"], "keep_points": True}
        Path("c.toml").write_text('[campaign]\noutput = "."\n' + toml_tables(inspect=[job]))
        for _ in range(2):
            self.assertEqual(json.loads(self.succeed("run", "c.toml", "--json").stdout)["scans"], len(names))

    def test_one_blank_date_does_not_reorder_the_fleet(self):
        order = [3, 7, 0, 5, 1, 6, 2, 4]
        listed = [{"part": f"p{name}", "scan": drilled.scan(f"{k}.stl", taller=0.01 * k, seed=k), "date": f"{k + 1} Mar 2026"}
                  for k, name in enumerate(order)]
        listed[-1]["date"] = ""
        result = self.inspected("--manifest", write_table("m.csv", listed), "--plan", drilled.plan(0.2), "--no-solid")
        self.assertAlmostEqual(float(column("capability", "sigma_within")[0]), 0.01 / 1.128, delta=5e-4)
        self.assertIn('1 part with no date, such as "p4"', result.stderr)


class RandomRuns(InProject):
    """The tests keep their own account of what was inspected, assembled and edited."""

    def start(self, seed):
        self.random, self.count = random.Random(seed), 0
        self.inspected_scans, self.edits = set(), set()
        self.tolerance = 0.05
        drilled.plan()
        write_product(drilled.on_block(inspected="out"))
        self.new_scan()
        self.inspect_all()

    def some_scan(self):
        return self.random.choice(sorted(Path("in").iterdir()))

    def fresh_name(self):
        self.count += 1
        return f"in/p{self.count}.stl"

    def new_scan(self, path=None):
        name = self.fresh_name()
        drilled.scan(path or name, taller=0.003 * self.count, seed=self.count)

    def rescan(self):
        self.new_scan(self.some_scan())

    def archive(self):
        self.new_scan()
        self.some_scan().unlink()

    def rename(self):
        self.some_scan().rename(self.fresh_name())

    def inspect_all(self, paths=None):
        flags = self.random.choice([[], ["--no-solid"], ["--plan", "plan.toml"], ["--plan", "plan.toml", "--keep-points"]])
        paths = paths or sorted(Path("in").iterdir())
        self.inspected(*paths, *flags)
        self.inspected_scans |= {hashlib.sha256(path.read_bytes()).digest() for path in paths}

    def inspect_one(self):
        self.inspect_all([self.some_scan()])

    def inspect_other(self):
        self.inspected(drilled.scan("t.stl", "tall.step"), cad="tall.step")
        self.inspected_scans.add(b"tall")

    def assemble(self):
        before = set(stored("twin_sources", "hash"))
        result = run("assemble", "product.toml", "-o", "out", *self.random.choice([[], ["--no-solid"]]))
        self.assertLess(result.returncode, 2, result.stderr)
        self.assertLessEqual(before - set(stored("earlier_scans", "hash")), set(stored("twin_sources", "hash")))

    def study(self):
        result = run("study", "product.toml", "-o", "out", "--samples", 500)
        self.assertTrue(result.returncode == 0 or "out of date" in result.stderr, result.stderr)

    def change_limits(self):
        self.tolerance = self.random.choice([0.02, 0.05, 0.1])
        drilled.plan(self.tolerance)
        write_product(drilled.on_block(self.tolerance, inspected="out"))
        self.succeed("report", "out")

    def edit(self):
        files = [path for path in sorted(Path("out").rglob("*")) if path.suffix in (".csv", ".step", ".txt", ".html")]
        path = self.random.choice(files)
        self.edits.discard(path.read_bytes())
        self.count += 1
        path.write_bytes(path.read_bytes() + f"\nmy note {self.count}\n".encode())
        self.edits.add(path.read_bytes())

    def delete_journal(self):
        shutil.rmtree("out/journal", ignore_errors=True)

    def check(self):
        hashes = stored("scans", "hash") + stored("earlier_scans", "hash")
        self.assertEqual((len(hashes), len(set(hashes))), (len(self.inspected_scans),) * 2)
        self.assertLessEqual(self.edits, {path.read_bytes() for path in Path("out").rglob("*") if path.is_file()})
        with h5py.File("out/results.h5") as results:
            for table, size in (("kcs", 30), ("tolerances", 20)):
                for verdict, upper in zip(stored(table, "verdict"), results[table]["upper"] if table in results else ()):
                    self.assertTrue(verdict.startswith("out-of-date") or abs(upper - size - self.tolerance) < 1e-9, table)

    def walk(self, seed):
        self.start(seed)
        steps = [self.new_scan, self.rescan, self.archive, self.rename, self.inspect_all, self.inspect_all, self.inspect_one,
                 self.inspect_other, self.assemble, self.assemble, self.study, self.change_limits, self.edit, self.edit,
                 self.delete_journal]
        done = []
        for step in self.random.choices(steps, k=30):
            done.append(step.__name__)
            try:
                step()
                self.check()
            except AssertionError as error:
                raise AssertionError(f"after {done}") from error
        for out in ("out", "fresh"):
            self.inspected("in", "--plan", "plan.toml", "--prune", out=out)
            self.succeed("assemble", "product.toml", "-o", out, "--prune")
            self.succeed("study", "product.toml", "-o", out, "--samples", 500, "--prune")
        self.assertLessEqual(self.edits, {path.read_bytes() for path in Path("out").rglob("*") if path.is_file()})
        pruned, fresh = results_in("out"), results_in("fresh")
        self.assertEqual([name for name in fresh if pruned.get(name) != fresh[name]], [])
        self.assertEqual([name for name in pruned if name not in fresh and (name[0] == "/" or "/" not in name)
                          and ".edited-" not in name], [])

    def test_nothing_is_lost_and_pruning_gives_a_fresh_runs_tables(self):
        for seed in range(int(os.environ.get("TWINFLEET_WALKS", 3))):
            with self.subTest(seed):
                self.setUp()
                self.walk(seed)


main()
