import json
from pathlib import Path

import numpy as np

from fixtures import main, rows, run
from harness import ROOT
from machines import WithMachines, bracket, pump
from mock_machines import ball, box, moved, scanned, tube, write_parts


def as_scanned(parts, seed):
    """In another frame, with noise, and under other names."""
    rng = np.random.default_rng(seed)
    shift, turn = rng.uniform(-500, 500, 3), rng.normal(size=3)
    return {name[::-1]: moved(scanned(mesh, 0.01, rng, 2), shift, turn) for name, mesh in parts.items()}


class Compare(WithMachines):
    def compare(self, *arguments):
        result = run("compare", *arguments, "--json")
        self.assertEqual(result.returncode, 0, result.stderr)
        found = json.loads(result.stdout)
        changes = {(row["item"], row["change"], row["first"] or row["second"]): row["distance"]
                   for row in found["differences"] if row["change"] != "same"}
        return found, changes

    def test_a_scan_of_the_design_is_the_design(self):
        shaft = {f"s{k}": tube(0, r, 10 * k, 10 * k + 10, 64) for k, r in enumerate((5, 12, 8, 20))}
        for parts in (pump(), shaft):
            found, changes = self.compare(self.structure(parts), self.structure(as_scanned(parts, 1)))
            self.assertEqual((found["similarity"], changes), (1, {}))

    def test_each_change_is_named(self):
        used = pump()
        del used["cap"]
        used["ball"] = moved(ball(6), (110, 10, 16))
        used["block-a"] = moved(used["block-a"], (0, 0.6, 0))
        used["block-b"] = moved(used["block-b"], (10, 10, 4))
        used["bracket"] = moved(bracket(29.4), (5, 5, 10))
        for second, rename in ((used, lambda name: name), (as_scanned(used, 2), lambda name: name[::-1])):
            found, changes = self.compare(self.structure(pump()), self.structure(second))
            self.assertEqual({key for key in changes if key[0] == "part"},
                             {("part", "removed", "cap"), ("part", "added", rename("ball")), ("part", "moved", "block-a"),
                              ("part", "moved", "block-b"), ("part", "changed", "bracket")})
            self.assertAlmostEqual(changes["part", "moved", "block-a"], 0.6, delta=0.05)
            self.assertAlmostEqual(changes["part", "changed", "bracket"], 0.6, delta=0.05)
            self.assertEqual(found["contacts"], {"same": 4, "moved": 1, "changed": 0, "removed": 2, "added": 1})
            # Parts: 4 the same and 3 by half, of 8 in each. Contacts: 4 and 1 by half, of 7 and 6.
            self.assertAlmostEqual(found["similarity"], (11 / 16 + 9 / 13) / 2)

    def test_the_nearest_variant_is_found_in_a_folder(self):
        variants = {"full": pump(), "bare": {name: mesh for name, mesh in pump().items() if "block" not in name},
                    "shifted": {**pump(), "block-a": moved(pump()["block-a"], (0.5, 0, 0))},
                    "other": {"a": box((0, 0, 0), (9, 9, 9)), "b": moved(ball(3), (4, 4, 12))}}
        for name, parts in variants.items():
            self.structure(parts, out=f"library/{name}")
        for name in ("full", "bare", "shifted"):
            found, _ = self.compare(self.structure(as_scanned(variants[name], 3)), "library")
            self.assertEqual(Path(found["nearest"]).name, name)
            self.assertEqual([Path(found["variants"][-1]["variant"]).name, found["variants"][-1]["similarity"]], ["other", 0])

    def test_meshes_are_structured_first(self):
        write_parts(Path("designed"), pump())
        write_parts(Path("used"), {name: mesh for name, mesh in pump().items() if name != "cap"})
        self.assertEqual(run("compare", "designed", "used").returncode, 2)
        self.compare("designed", "used", "-o", "both")
        self.assertEqual([row["first"] for row in rows("both/differences.csv", change="removed")], ["cap", "cap | post"])

    def test_stored_results_and_edits_still_open(self):
        stored = ROOT / "tests/jobs/stored/structure-1"
        stack = {"a": box((0, 0, 0), (9, 8, 2)), "b": box((1, 1, 2), (5, 4, 7))}
        out = self.structure(stack, "--edits", stored / "edits.toml")
        self.assertEqual((out / "structure.csv").read_text().count(",Top,"), 1)
        self.assertEqual(self.compare(stored, out)[0]["similarity"], 1)


if __name__ == "__main__":
    main()
