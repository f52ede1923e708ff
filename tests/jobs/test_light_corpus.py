"""`simplify` on other people's assemblies and meshes."""
import re

import gmsh
import numpy as np

from fixtures import main
from harness import CORPUS
from scenes import UPRIGHT, WithModels, drawn, volume


def solids_in(path):
    """By Gmsh: the volume and the centre of each placed solid."""
    gmsh.initialize()
    gmsh.option.setNumber("General.Terminal", 0)
    solids = [tag for dimension, tag in gmsh.model.occ.importShapes(str(path)) if dimension == 3]
    found = np.array([[gmsh.model.occ.getMass(3, tag), *gmsh.model.occ.getCenterOfMass(3, tag)] for tag in solids])
    gmsh.finalize()
    return found


class Corpus(WithModels):
    def test_a_step_assembly_keeps_its_tree_and_its_solids(self):
        source = CORPUS / "assemblies/as1.step"
        result = self.light(source, "as1.glb", "--ratio", 0.5)
        parts, truth = drawn("as1.glb"), solids_in(source)
        self.assertEqual(len(parts), len(truth))
        self.assertLess(result["stored_triangles"], result["triangles"] / 2)
        self.assertEqual(max(name.count("/") for name in parts), 3)
        for corners in (corners @ UPRIGHT.T for corners in parts.values()):
            weights = np.linalg.det(corners)
            centre = weights @ corners.sum(axis=1) / 4 / weights.sum()
            nearest = truth[np.linalg.norm(truth[:, 1:] - centre, axis=1).argmin()]
            self.assertLess(np.linalg.norm(nearest[1:] - centre), 0.1)
            self.assertAlmostEqual(volume(corners) / nearest[0], 1, delta=0.02)

    def test_gltf_assemblies_are_drawn_where_they_were(self):
        for source in sorted((CORPUS / "assemblies").glob("*.glb")):
            with self.subTest(source.name):
                before = drawn(source)
                size = np.ptp(np.concatenate(list(before.values())), axis=(0, 1)).max()
                result = self.light(source, "light.glb", "--error", 2 * size)
                after = drawn("light.glb")
                self.assertEqual((result["before"]["triangles"], len(after)), (sum(map(len, before.values())), len(before)))
                for old, new in zip(before.values(), after.values()):
                    np.testing.assert_allclose(new.min(axis=(0, 1)), old.min(axis=(0, 1)), atol=0.002 * size)
                self.assertLessEqual(self.apart(source, "light.glb")["max"], 2 * size)

    def test_every_mesh_file_opens(self):
        listed = re.findall(r"^\| (\S+\.(?:stl|ply|obj)) \|.*?(\d+) (triangles|faces) \|",
                            (CORPUS / "formats/README.md").read_text(), re.M)
        self.assertGreater(len(listed), 20)
        for name, count, kind in listed:
            if int(count) == 0:
                self.assert_refused(name, "simplify", CORPUS / "formats" / name, "-o", "x.glb", "--ratio", 0.5)
                continue
            with self.subTest(name):
                found = self.light(CORPUS / "formats" / name, "any.glb", "--ratio", 0.5)["before"]["triangles"]
                (self.assertEqual if kind == "triangles" else self.assertGreaterEqual)(found, int(count))


if __name__ == "__main__":
    main(needs_corpus=True)
