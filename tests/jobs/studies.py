"""Runs product files that a test writes as text."""
import tempfile
from pathlib import Path

import numpy as np

from harness import twinfleet
from pinned_plates import joint, table

from fixtures import InFolder, rows, run

CORNERS = [(0.0, 0.0), (60.0, 40.0), (60.0, 0.0), (0.0, 40.0)]
SEATED = joint("planar", "base.top", "cover.bottom")
HEIGHT = table("kc", name="height", type="distance", faces=["base.bottom", "cover.top"], tolerance=0.1)


def number(row, column):
    return float(row[column])


class OfProducts(InFolder):
    def command(self, name, text, *flags, status=0):
        Path("product.toml").write_text(text)
        self.out = Path(tempfile.mkdtemp(dir="."))
        self.result = run(name, "product.toml", "-o", self.out, *flags)
        self.assertEqual(self.result.returncode, status, self.result.stderr)

    def study(self, text, samples=100_000, *flags):
        """Each row after adjustment, by its name."""
        self.command("study", text, "--samples", samples, *flags)
        return {row["kc"]: row for row in rows(self.out / "study.csv", scenario="after")}

    def assemble(self, text):
        self.command("assemble", text, "--no-solid")
        return {row["kc"]: row for row in rows(self.out / "kcs.csv")}

    def refusal(self, text):
        self.command("study", text, status=2)
        return self.result.stderr

    def faces_near(self, cad, places):
        """The numbers of the cylinders at these places in x and y."""
        listed = [row for row in twinfleet("faces", cad)["faces"] if row["type"] == "cylinder"]
        return [int(min(listed, key=lambda row: np.hypot(float(row["x"]) - x, float(row["y"]) - y))["face"]) for x, y in places]
