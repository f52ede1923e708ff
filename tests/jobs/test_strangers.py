"""Files and folders as other people have them."""
import os
import re
import resource
import struct
from pathlib import Path

import gmsh
import numpy as np

import mock_parts
import mock_scan
from assemblies import WithProducts, slab_table, stack
from fixtures import main, rows, run
from products import box, cylinder, near, solid, with_gmsh

MILLIMETRE = "( LENGTH_UNIT() NAMED_UNIT(*) SI_UNIT(.MILLI.,.METRE.) );"
UNITS = {
    "in": (25.4, "( CONVERSION_BASED_UNIT('INCH',#9001) LENGTH_UNIT() NAMED_UNIT(#9002) );\n"
                 "#9001 = LENGTH_MEASURE_WITH_UNIT(LENGTH_MEASURE(25.4),#9003);\n"
                 f"#9002 = DIMENSIONAL_EXPONENTS(1.,0.,0.,0.,0.,0.,0.);\n#9003 = {MILLIMETRE}"),
    "m": (1000, MILLIMETRE.replace(".MILLI.", "$")),
}


def block(path, unit=1):
    """With a bore of 12.7 mm."""
    return solid(path, box(*np.array([0, 0, 0, 60, 40, 20]) / unit), cut=[
        cylinder(*np.array([17, 14, -1, 0, 0, 30, 6.35]) / unit), box(*np.array([40, 25, 12, 30, 30, 30]) / unit)])


def radii(out, **wanted):
    return [float(row["radius"]) for row in rows(Path(out) / "features.csv", type="cylinder", status="measured", **wanted)]


def cap_memory():
    if "ASAN_OPTIONS" not in os.environ:  # The sanitizer reserves terabytes.
        resource.setrlimit(resource.RLIMIT_DATA, (1 << 30, 1 << 30))


class Strangers(WithProducts):
    def test_inches_and_metres_in_one_campaign_with_scans_of_one_stem(self):
        mesh = mock_scan.mesh_step(block("block.step"), 40_000)
        campaign = ""
        for symbol, (size, definition) in UNITS.items():
            folder = Path(f"Größe in {symbol}")
            folder.mkdir()
            cad = Path(block(f"{symbol}.step", size))
            (folder / f"{symbol}.STP").write_text(cad.read_text().replace(MILLIMETRE, definition))
            mock_scan.write_scan(mesh, "scan.xyz", 1, deviation=0)
            np.savetxt(folder / "Teil 1.XYZ", np.loadtxt("scan.xyz")[:, :3] / size)
            campaign += f'[[inspect]]\ncad = "{folder}/{symbol}.STP"\nscans = "{folder}/*.xyz"\nunits = "{symbol}"\n'
        Path("mixed.toml").write_bytes(campaign.replace("\n", "\r\n").encode("cp1252"))
        self.assertRegex(run("run", "mixed.toml").stderr, "mixed.toml, line 2: this is not UTF-8")
        Path("mixed.toml").write_bytes(campaign.replace("\n", "\r\n").encode("utf-8-sig"))
        run("run", "mixed.toml", check=True)
        self.assertEqual([(row["part"], row["status"]) for row in rows("out/parts.csv")], [("Teil 1", "ok")] * 2)
        self.assert_close(radii("out"), [6.35] * 2, 0.002)

    def test_names_match_however_they_were_typed_or_stored(self):
        def heights(bases, caps, *flags):
            product = stack(base={"features": slab_table("bases.csv", dict(zip(bases, (20.1, 20.2, 20.3))))},
                            cap={"features": slab_table("caps.csv", dict(zip(caps, (30.01, 30.02, 30.03))), 22)})
            product["component"][0] |= {"name": "Gehäuse", "faces": near(bottom=(0, 0, 0), **{'"Fläche"': (0, 0, 20)})}
            product["joint"][0]["faces"] = ["GEHÄUSE.FLÄCHE", "shim.bottom"]
            product["kc"][0]["faces"] = ["geha\u0308use.bottom", "cap.top"]
            return sorted(float(row["before"]) for row in rows(self.assemble(product, "--no-solid", *flags).out / "kcs.csv"))

        bases, paired = ("Öl 1", "SN-2", "007"), [30.11, 30.22, 30.33]
        self.assert_close(heights(bases, ("o\u0308l\u00a01", "sn\u20132", "7")), paired)
        self.assert_close(heights(("1", "01", "a"), ("01", "1", "A")), [30.12, 30.21, 30.33])
        self.assert_close(heights(("Gehäuse-1", "Gehäuse_1"), ("1", "Gehäuse_1")), paired[:2])
        Path("build.csv").write_text("serial,component,part\nÄ1,GEHÄUSE,ÖL 1\nä1,cap,C\n")
        self.assert_close(heights(bases, "abc", "--build", "build.csv"), [30.13])

    def test_two_part_numbers_that_a_manifest_cannot_tell_apart_are_refused(self):
        Path("twice.toml").write_text("".join(
            f'[[inspect]]\ncad = "{block("rev.step")}"\nmanifest = "scans.csv"\npart_number = "{number}"\n'
            for number in ("rev-a", "REV-A")))
        result = run("check", "twice.toml")
        self.assertEqual(result.returncode, 2)
        self.assertIn('an earlier [[inspect]] has the part number "REV-A" too', result.stderr)

    def test_a_design_of_two_solids_has_the_faces_of_both(self):
        def build():
            gmsh.model.occ.importShapes("one.step")
            gmsh.model.occ.addCylinder(45, 10, 20, 0, 0, 15, 4)
            gmsh.model.occ.synchronize()
            gmsh.write("two.step")

        block("one.step")
        with_gmsh(build)
        mock_scan.write_scan(mock_scan.mesh_step("two.step", 60_000), "two.stl", 1, deviation=0, views=12)
        out, _ = self.inspect("two.step", "two.stl", "--no-solid")
        self.assert_close(radii(out), [6.35, 4], 0.003)

    def test_a_header_that_claims_four_billion_is_refused_at_once_in_little_memory(self):
        many = 4_000_000_000
        ply = f"ply\nformat binary_little_endian 1.0\nelement face {many}\nproperty list uchar int vertex_indices\nend_header\n"
        pcd = f"FIELDS x y z\nSIZE 4 4 4\nTYPE F F F\nWIDTH {many}\nHEIGHT 1\nPOINTS {many}\nDATA binary\n"
        stl = bytes(80) + struct.pack("<I", many)
        for name, header, size in (("cut.stl", stl, 1000), ("sparse.stl", stl, 84 + 50 * many), ("a.ply", ply.encode(), 1000),
                                   ("a.pcd", pcd.encode(), 1000), ("a.off", f"OFF\n{many} {many} 0\n".encode(), 1000)):
            Path(name).write_bytes(header)
            os.truncate(name, size)
            command = ("distance", name, name) if name == "a.off" else ("fit", name, "--type", "plane")
            result = run(*command, preexec_fn=cap_memory)
            self.assertEqual(result.returncode, 2, result.stderr)
            self.assertRegex(result.stderr, f"{name}.*{many}")
            os.unlink(name)

    def test_a_step_part_that_cannot_be_read_whole_fails_by_name(self):
        mock_parts.write(Path("two.step"), lambda o: (o.addBox(0, 0, 0, 10, 10, 10), o.addBox(0, 0, 10, 10, 10, 5)))
        text = Path("two.step").read_text()
        shape = list(re.finditer(r"(#\d+) = ADVANCED_BREP_SHAPE_REPRESENTATION\('',\((#\d+),(#\d+)\),(#\d+)\);", text))[-1]
        name, origin, _, context = shape.groups()
        definition = re.findall(r"(#\d+) = PRODUCT_DEFINITION\(", text)[-1]
        tessellated = (f"{name} = TESSELLATED_SHAPE_REPRESENTATION('',({origin},#9001),{context});"
                       "#9001 = TESSELLATED_SOLID('',(#9002),$);#9002 = TRIANGULATED_FACE('',#9003,3,(),$,(),((1,2,3)));"
                       "#9003 = COORDINATES_LIST('',3,((0.,0.,10.),(9.,0.,10.),(0.,9.,10.)));")
        external = (f"{name} = SHAPE_REPRESENTATION('',({origin}),{context});#9002 = DOCUMENT_TYPE('geometry');"
                    "#9001 = DOCUMENT_FILE('lid.step','','',#9002,'',$);"
                    f"#9007 = APPLIED_DOCUMENT_REFERENCE(#9001,'',({definition}));"
                    "#9003 = DOCUMENT_REPRESENTATION_TYPE('digital',#9001);")
        head, shell, tail = text.rpartition("CLOSED_SHELL('',(")
        for cause, changed in (("is tessellated", text.replace(shape[0], tessellated)),
                               ('is in another file, "lid.step"', text.replace(shape[0], external)),
                               ("lacks a face", head + shell + tail.split(",", 1)[1])):
            Path("lacking.step").write_text(changed)
            for command in (("simplify", "-o", "light.glb", "--ratio", 1), ("distance", "two.step"), ("structure", "-o", "tree")):
                result = run(command[0], "lacking.step", *command[1:])
                self.assertRegex(result.stderr, f'the part ".*2" {cause}')
                self.assertEqual(result.returncode, 0 if (command[0], cause) == ("structure", "lacks a face") else 1)

    def test_an_unknown_column_of_targets_is_refused(self):
        Path("targets.csv").write_text("name,x,y,z,direction,Durchmesser\nA,1,1,0,Z,6\n")
        result = run("inspect", block("block.step"), "targets.csv", "--targets", "targets.csv", "-o", "aimed")
        self.assertEqual(result.returncode, 2)
        self.assertIn('the column "Durchmesser" is not known', result.stderr)

    def test_a_file_of_the_user_s_is_not_replaced_by_a_table_of_its_name(self):
        product = stack(base={"features": slab_table("kcs.csv", {"a": 20.1})})
        own = Path("kcs.csv").read_bytes()
        elsewhere = self.command("assemble", product, "--no-solid").out
        result = run("assemble", "product.toml", "-o", ".", "--no-solid")
        self.assertEqual((result.returncode, Path("kcs.csv").read_bytes()), (2, own))
        self.assertRegex(result.stderr, "kcs.csv: twinfleet did not write this file")
        ours = (elsewhere / "kcs.csv").read_text()
        (elsewhere / "kcs.csv").write_text(ours.replace(",", ";"))  # As a spreadsheet saves it.
        run("assemble", "product.toml", "-o", elsewhere, "--no-solid", check=True)
        self.assertEqual((elsewhere / "kcs.csv").read_text(), ours)


main()
