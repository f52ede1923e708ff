"""Hidden regions, on boxes whose covered faces are known."""
from pathlib import Path

from fixtures import main, rows
from harness import ROOT
from mock_models import write_glb
from scenes import WithModels, area, ball, cube, drawn

BLOCK_FACE = 20 * 20


def write_table(path, lifts=(0, 0.05), pitch=0.03, **more):
    """Blocks of 20 mm, each so far above a plate; and a ball inside the plate."""
    blocks = [{"name": f"block {k}", "mesh": 1, "translation": [pitch * k, 0.02 + lift / 1000, 0]}
              for k, lift in enumerate(lifts)]
    return write_glb(Path(path), [cube(1, (0.1, 0.01, 0.1))[:2], cube(3, (0.01, 0.01, 0.01))[:2], ball(4, 0.004)],
                     [{"name": "plate", "mesh": 0}, {"name": "=core", "mesh": 2, "translation": [-0.05, 0, 0]}, *blocks], **more)


class Hidden(WithModels):
    def setUp(self):
        Path("list.csv").unlink(missing_ok=True)
        write_table("table.glb")

    def listed(self, *arguments):
        self.light("table.glb", "light.glb", "--ratio", 1, "--hidden", "list.csv", *arguments)
        return {row["part"]: row for row in rows("list.csv")}

    def faces_left(self):
        return {name: round(1e6 * area(corners) / BLOCK_FACE, 3) for name, corners in drawn("light.glb").items()
                if name.startswith("block")}

    def answer(self, text, *arguments):
        Path("list.csv").write_bytes(text)
        self.light("table.glb", "light.glb", "--ratio", 1, "--hidden", "list.csv", *arguments)
        return self.faces_left()["block 0"], "=core" in drawn("light.glb")

    def test_the_list_has_areas_and_savings_and_removes_nothing(self):
        found = self.listed()
        self.assertEqual(set(found), {"block 0", "'=core"})
        block = found["block 0"]
        self.assertEqual([block[key] for key in ("kind", "facing", "instances", "triangles")], ["interface", "plate", "2", "36"])
        self.assertAlmostEqual(float(block["area"]), 2 * BLOCK_FACE, places=2)
        self.assertAlmostEqual(float(block["z"]), 10, places=2)
        self.assertEqual((found["'=core"]["kind"], found["'=core"]["triangles"]), ("unseen", "192"))
        self.assertEqual(self.faces_left(), {"block 0": 6, "block 1": 6})

    def test_the_flag_removes_all(self):
        result = self.light("table.glb", "light.glb", "--error", 0.01, "--remove-hidden")
        self.assertEqual(result["hidden"]["removed_triangles"], 36 + 192)
        self.assertEqual((self.faces_left(), result["triangles"]), ({"block 0": 5, "block 1": 5}, 12 + 2 * 10))

    def test_answers_are_followed_however_they_are_saved(self):
        block, core = (row["id"] for _, row in sorted(self.listed().items(), reverse=True))
        self.assertEqual(self.answer(f"id,remove\n{block},yes\n{core},\n".encode()), (5, True))
        self.assertEqual(self.answer(f"id,remove\n{block},no\n{core},\n".encode(), "--remove-hidden"), (6, False))
        self.assertEqual(self.answer(f"Line 4\r\n\r\nRemove;ID\r\nX;{core}\r\n;\r\nNo;{block}\r\n".encode("utf-16")), (6, False))
        for words, text in (("line 2.*maybe", f"{block},maybe"), ("not hidden", "r1,yes"), ("twice", f"{core},yes\n{core},no")):
            Path("list.csv").write_text(f"id,remove\n{text}\n")
            self.assert_refused(words, "simplify", "table.glb", "-o", "x.glb", "--ratio", 1, "--hidden", "list.csv")

    def test_a_stored_list_still_applies(self):
        self.assertEqual(self.answer((ROOT / "tests/jobs/stored/hidden-1.csv").read_bytes()), (5, False))

    def test_one_instance_in_sight_keeps_the_region(self):
        write_table("table.glb", (0, 0, 0.5))
        self.assertNotIn("block 0", self.listed())
        Path("list.csv").unlink()
        self.assertEqual(self.listed("--gap", 0.6)["block 0"]["instances"], "3")

    def test_a_face_that_overhangs_is_kept(self):
        write_table("table.glb", (0, 0), pitch=0.089)
        self.assertIn("block 0", self.listed())
        Path("list.csv").unlink()
        write_table("table.glb", (0, 0), pitch=0.091)
        self.assertNotIn("block 0", self.listed())

    def test_what_moves_neither_hides_nor_is_hidden(self):
        self.assertEqual(set(self.listed("--moving", "block 1")), {"'=core"})
        Path("list.csv").unlink()
        self.assertEqual(self.listed("--moving", "plate"), {})

    def test_glass_hides_nothing(self):
        write_table("table.glb", materials=[{"alphaMode": "BLEND"}, {}, {}])
        self.assertEqual(self.listed(), {})


if __name__ == "__main__":
    main()
