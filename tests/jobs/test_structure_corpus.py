import re
from pathlib import Path

import numpy as np

from fixtures import main, rows, run
from harness import CORPUS
from machines import WithMachines, pairs
from mock_machines import scanned
from structure_truths import agreement, anonymous, exact_distances, recovered


class OtherPeoplesAssemblies(WithMachines):
    def test_as1_has_its_published_parts_and_closed_form_areas(self):
        out = self.structure(CORPUS / "assemblies/as1.step")
        self.assertEqual((self.summary["parts"], self.summary["designs"], self.summary["doubtful"]), (18, 5, 0))
        shanks = [row for pair, row in pairs(out).items() if re.fullmatch("bolt#.plate", "".join(pair))]
        self.assertEqual([row["kind"] for row in shanks], ["cylindrical"] * 6)
        np.testing.assert_allclose([float(row["area"]) for row in shanks], np.pi * 10 * 20, rtol=2e-3)
        result = run("assemble", out / "product.toml", "-o", "twin", "--no-solid")
        self.assertEqual(result.returncode, 0, result.stderr)
        self.assertEqual(len(rows("twin/placements.csv")), 18)

    def test_the_robot_arm_comes_apart_at_its_joints(self):
        parts, truth = anonymous(CORPUS / "assemblies/robot_arm.step", Path())
        out = self.structure(parts)
        self.assertEqual(set(pairs(out)), set(exact_distances(sorted(self.input.iterdir()), self.summary["gap"])))
        self.assertLessEqual(agreement(truth, recovered(out))[0] / len(parts), 0.1)

    def test_noise_changes_no_contact_of_the_engine(self):
        parts, _ = anonymous(CORPUS / "assemblies/2CylinderEngine.glb", Path())
        rng = np.random.default_rng(1)
        noisy = self.structure({name: scanned(mesh, 0.01, rng, 12) for name, mesh in parts.items()})
        self.assertEqual(set(pairs(noisy)), set(pairs(self.structure(parts, "--gap", self.summary["gap"]))))


if __name__ == "__main__":
    main(needs_corpus=True)
