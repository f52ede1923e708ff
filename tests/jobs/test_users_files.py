"""No job destroys a file that it did not write, or leaves one of its own that no longer holds."""
import json
import shutil
from pathlib import Path

import h5py
import numpy as np

from assemblies import WithProducts, slab_table, stack
from fixtures import main, rows, run
from products import toml_tables, write_table


class UsersFiles(WithProducts):
    @classmethod
    def setUpClass(cls):
        super().setUpClass()
        stack()
        run("simulate", "base.step", "-o", "scans", "--count", 1, "--triangles", 30000, check=True)
        run("train", "base.step", "-o", "model.h5", check=True)
        cls.scan = next(Path("scans").glob("*.stl"))
        Path("plan.toml").write_text(toml_tables(characteristic=[{"type": "flatness", "faces": [6], "tolerance": 0.1}]))

    def inspected(self, *arguments):
        run("inspect", "base.step", "--model", "model.h5", "--no-solid", *arguments, check=True)

    def assert_kept(self, path, *arguments):
        before, result = Path(path).read_bytes(), run(*arguments)
        self.assertEqual((result.returncode, Path(path).read_bytes()), (2, before), result.stderr)
        self.assertIn(Path(path).name, result.stderr)

    def test_a_manifest_with_the_name_of_a_view_stays_and_an_old_view_goes(self):
        Path("shared").mkdir()
        manifest = write_table("shared/views.csv", [{"part_number": "base", "part": "a", "scan": f"../{self.scan}"}])
        self.inspected("--manifest", manifest, "-o", "shared", "--plan", "plan.toml")
        self.inspected("--manifest", manifest, "-o", "shared", "--prune")
        self.assertEqual([Path("shared", name).exists() for name in ("views.csv", "tolerances.csv")], [True, False])

    def test_a_first_article_that_was_filled_in_is_kept(self):
        for _ in range(2):
            self.inspected(self.scan, "-o", "first", "--plan", "plan.toml")
        self.assertEqual(list(Path("first").glob("*edited*")), [])
        filled = Path("first/first_article.csv").read_text() + "NC-17\n"
        Path("first/first_article.csv").write_text(filled)
        self.inspected(self.scan, "-o", "first", "--plan", "plan.toml")
        self.assertEqual([path.read_text() for path in Path("first").glob("first_article.edited-*.csv")], [filled])

    def test_no_output_replaces_an_input(self):
        table = slab_table("one.csv", {"a": 20.1})
        self.assert_kept(table, "edit", "base.step", "--features", table, "-o", table)
        self.inspected(self.scan, "-o", "earlier")
        self.assert_kept("earlier/results.h5", "train", "base.step", "--from", "earlier", "-o", "earlier/results.h5")
        Path("machine").mkdir()
        Path("machine/adjacency.csv").write_text("part,neighbour\n")
        self.assert_kept("machine/adjacency.csv", "structure", "base.step", "cap.step", "-o", "machine")

    def test_a_models_buffer_is_an_input_and_an_output(self):
        run("simplify", "base.step", "-o", "buffer.gltf", "--ratio", 1, check=True)
        shutil.move("buffer.gltf", "block.gltf")
        self.assert_kept("buffer.bin", "simplify", "block.gltf", "-o", "buffer.gltf", "--ratio", 1)
        job = {"input": "block.gltf", "output": "out/light.gltf", "ratio": 1}
        Path("light.toml").write_text(toml_tables(simplify=[job]))
        run("run", "light.toml", check=True)
        Path("out/light.bin").unlink()
        run("run", "light.toml", check=True)
        model = json.loads(Path("block.gltf").read_text())
        positions = model["accessors"][model["meshes"][0]["primitives"][0]["attributes"]["POSITION"]]
        first = model["bufferViews"][positions["bufferView"]].get("byteOffset", 0) + positions.get("byteOffset", 0)
        np.memmap("buffer.bin", np.float32, "r+", first, 3 * positions["count"])[:] *= 0.5
        run("run", "light.toml", check=True)
        self.assertLess(json.loads(run("distance", "block.gltf", "out/light.gltf", "--json").stdout)["max"], 1e-3)

    def test_the_file_of_a_renamed_shim_goes(self):
        out = self.assemble(stack()).out
        Path(out / "twins/nominal/mine.step").write_text("a user's")
        Path("product.toml").write_text(Path("product.toml").read_text().replace('"shim"', '"spacer"')
                                        .replace('"shim.top', '"spacer.top').replace('"shim.bottom', '"spacer.bottom'))
        for flags, old in (((), ["shim.out-of-date"]), (("--prune",), [])):
            run("assemble", "product.toml", "-o", out, *flags, check=True)
            self.assertEqual(sorted(path.stem for path in out.glob("twins/nominal/*.step")), ["mine", *old, "spacer", "twin"])

    def test_binding_a_plan_keeps_a_comment_below_the_fingerprints(self):
        run("plan", "base.step", "--from", "plan.toml", "-o", "bound.toml", check=True)
        more = "# Asked for by the customer.\n" + Path("plan.toml").read_text()
        Path("bound.toml").write_text(Path("bound.toml").read_text() + more)
        run("plan", "base.step", "--from", "bound.toml", "-o", "bound.toml", check=True)
        self.assertEqual([Path("bound.toml").read_text().count(words) for words in ("the customer", "What each face")], [1, 1])

    def test_a_tables_serials_and_part_numbers_are_not_mixed(self):
        table = write_table("two.csv", [{"part_number": "other", "serial": "a", "face": 5, "z": 0.1},
                                        {"part_number": "other", "serial": "b", "face": 6, "z": 20.1}])
        self.assertIn("--part", run("edit", "base.step", "--features", table, "-o", "new.step").stderr)
        self.assertEqual(run("edit", "base.step", "--features", table, "--part", "a", "-o", "new.step").returncode, 0)
        self.assertIn('"other"', self.assemble(stack(base={"features": table, "part_number": "mine"}), status=2).stderr)

    def test_a_comparison_is_stored_beside_another_jobs_tables(self):
        self.inspected(self.scan, "-o", "both")
        for _ in range(2):
            run("compare", "base.step", "cap.step", "-o", "both", check=True)
        with h5py.File("both/results.h5") as results:
            self.assertEqual(list(results["differences/change"].asstr()), [row["change"] for row in rows("both/differences.csv")])
            self.assertEqual(len(results["parts/part"]), 1)

    def test_a_campaign_goes_on_while_one_part_number_has_no_scans(self):
        Path("night.toml").write_text('[campaign]\noutput = "night"\n' + toml_tables(inspect=[
            {"cad": "base.step", "scans": ["scans/*.stl"], "model": "model.h5"}, {"cad": "cap.step", "scans": ["caps/*.stl"]}]))
        run("run", "night.toml", check=True)
        self.assertEqual(len(rows("night/parts.csv")), 1)


main()
