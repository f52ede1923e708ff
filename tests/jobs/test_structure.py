import csv
import itertools
import os
import shutil
import unittest
from pathlib import Path
from urllib.parse import unquote

import h5py
import networkx as nx
import numpy as np
from lxml import etree
from scipy.spatial import cKDTree

from fixtures import main, pose_of, rows, run
from harness import ROOT
from machines import WithMachines, graph_as_parts, pairs, paths, placed, pump, screw, top_groups
from mock_machines import box, joined, moved, write_mesh, write_parts
from mock_models import write_glb
from mock_scan import STL_RECORD

KARATE = nx.karate_club_graph()
PLM = "{http://www.plmxml.org/Schemas/PLMXMLSchema}"
VIEWS = ("contacts.csv", "structure.csv", "bom.csv", "adjacency.csv", "contacts.graphml")


def named(communities):
    return sorted(({f"n{node}" for node in community} for community in communities), key=sorted)


def cliques(count, size):
    """In a row, each joined to the next by one edge."""
    edges = [(size * c + a, size * c + b) for c in range(count) for a, b in itertools.combinations(range(size), 2)]
    return edges + [(size * c - 1, size * c) for c in range(1, count)]


def stl_points(path):
    return np.frombuffer(path.read_bytes(), STL_RECORD, offset=84)["corners"].reshape(-1, 3).astype(float)


def plm_parts(path):
    """Each leaf: the names down to it, and its mesh's points in the product's frame."""
    by_id = {element.get("id"): element for element in etree.parse(str(path)).iter()}

    def walk(instance, names, parent):
        pose = parent @ np.array(instance.find(PLM + "Transform").text.split(), float).reshape(4, 4).T
        part, names = by_id[instance.get("partRef")[1:]], [*names, instance.get("name")]
        for child in part.get("instanceRefs", "").split():
            yield from walk(by_id[child], names, pose)
        for mesh in part.findall(PLM + "Representation"):
            yield names, 1000 * placed(stl_points(path.parent / unquote(mesh.get("location"))) / 1000, pose)

    return list(walk(by_id[by_id["graph"].get("rootRefs")], [], np.eye(4)))


class Trees(WithMachines):
    def test_the_karate_club_splits_as_girvan_and_newman_found(self):
        out = self.structure(graph_as_parts(KARATE.edges), "--no-fasteners")
        # The club's factions, but for the third member, whom the method is known to misplace.
        instructor = {0, 1, 3, 4, 5, 6, 7, 10, 11, 12, 13, 16, 17, 19, 21}
        self.assertEqual(top_groups(out), named([instructor, set(KARATE) - instructor]))
        self.assertAlmostEqual(self.summary["modularity"], 0.360, delta=5e-4)
        self.assertEqual(self.summary["method"], "girvan-newman")
        club = self.input
        stages = list(itertools.islice(nx.community.girvan_newman(KARATE), 4))
        self.assertEqual(top_groups(self.structure(club, "--no-fasteners", "--groups", 5, "--levels", 1)), named(stages[-1]))
        self.assertAlmostEqual(self.summary["modularity"], 0.401, delta=5e-4)
        self.structure(club, "--no-fasteners", "--method", "leiden")
        self.assertAlmostEqual(self.summary["modularity"], 0.4198, delta=5e-5)  # The proved optimum.

    def test_a_threshold_stops_where_no_contact_carries_more_paths(self):
        row = write_parts(Path("row"), graph_as_parts(cliques(4, 4)))[0].parent
        # The middle link carries 8 x 8 paths; once it is cut, the two others carry 4 x 4.
        for threshold, groups in ((64, 1), (63, 2), (16, 2), (15, 4)):
            self.assertEqual(len(top_groups(self.structure(row, "--betweenness", threshold, "--levels", 1))), groups)
        out = self.structure(row, "--groups", "2,2")
        self.assertEqual((len(top_groups(out)), len(set(paths(out).values())), self.summary["levels"]), (2, 4, 2))

    def test_modules_are_found_and_not_split_further(self):
        for method in ("girvan-newman", "leiden"):
            out = self.structure(graph_as_parts(cliques(7, 5)), "--method", method)
            self.assertEqual(top_groups(out), named(range(5 * c, 5 * c + 5) for c in range(7)))
            self.assertEqual(self.summary["levels"], 1)

    def test_a_large_product_goes_to_leiden(self):
        out = self.structure(graph_as_parts(cliques(32, 10)))
        self.assertEqual(self.summary["method"], "leiden")
        self.assertEqual(len(set(paths(out).values())), 32)

    def test_leiden_goes_by_area(self):
        widths = [20, 20, 20, 20, 20, 2, 20, 20]
        parts = {f"n{k}": box((0, 0, k), (width + k / 8, width, k + 1)) for k, width in enumerate(widths)}
        parts["n5"] = joined(box((0, 0, 5), (2, 2, 5.4)), box((0, 0, 5.5), (19, 19, 6)))
        groups = top_groups(self.structure(parts, "--method", "leiden", "--groups", 2))
        self.assertEqual(groups, named([range(5), range(5, 8)]))

    def test_screws_do_not_glue_modules_together(self):
        # Two decks of four plates that touch. Twenty screws go through both decks.
        parts = {f"m{m}-{x}{y}": box((0, (31 - 2 * y) * x, 11 * m + 5 * y),
                                     (40 + m + 2 * y + 4 * x, 60 if x else 31 - 2 * y, 11 * m + 5 * y + 5))
                 for m, x, y in itertools.product(range(2), repeat=3)}
        for k, (x, y) in enumerate(itertools.product((5, 15, 25, 35), (10, 20, 30, 40, 50))):
            parts[f"s{k}"] = moved(screw(20), (x, y, 21))
        decks = [{name for name in parts if name.startswith(deck)} for deck in ("m0", "m1")]

        def groups_of_plates(out):
            return [plates for group in top_groups(out) if (plates := {name for name in group if name[0] == "m"})]

        out = self.structure(parts)
        self.assertEqual({row["part"] for row in rows(out / "structure.csv", role="fastener")}, {f"s{k}" for k in range(20)})
        self.assertEqual(groups_of_plates(out), decks)
        self.assertEqual(sum(int(row["quantity"]) for row in rows(out / "bom.csv", kind="fastener")), 20)
        self.assertNotEqual(groups_of_plates(self.structure(parts, "--no-fasteners")), decks)

    def test_an_order_of_files_does_not_change_the_tree(self):
        parts = graph_as_parts(nx.circular_ladder_graph(9).edges)
        first = top_groups(self.structure(parts))
        second = top_groups(self.structure({f"{99 - int(name[1:])}{name}": mesh for name, mesh in parts.items()}))
        self.assertGreater(len(first), 1)
        self.assertEqual(first, sorted(({name[2:] for name in group} for group in second), key=sorted))


class Edits(WithMachines):
    def test_edits_survive_a_rerun_and_a_new_part(self):
        out = self.structure(graph_as_parts(cliques(3, 5)))
        machine, before = self.input, paths(out)
        with open(out / "edits.toml", "a") as file:
            file.write(f'[[rename]]\ngroup = "{before["n0"]}"\nname = "Stator"\n'
                       '[[move]]\nparts = ["N5", "n6.stl"]\nto = "stator/Terminals"\n'
                       '[[rename]]\ngroup_of = "n14"\nname = "Rotor"\n[[split]]\ngroup = "Rotor"\n'
                       '[[dissolve]]\ngroup_of = "n7"\n[[rename]]\ngroup = "/"\nname = "Alternator"\n')
        text = (out / "edits.toml").read_text()
        for _ in range(2):
            after = paths(self.structure(machine, out=out))
            self.assertEqual([after[f"n{k}"] for k in (0, 4, 5, 6, 7)], ["Stator"] * 2 + ["Stator/Terminals"] * 2 + [""])
            rotor = {after[f"n{k}"] for k in range(10, 15)}
            self.assertTrue(len(rotor) == 2 and all(path.startswith("Rotor") for path in rotor), rotor)
            self.assertEqual(rows(out / "bom.csv")[0]["name"], "Alternator")
            write_mesh(machine / "tag.stl", box((0, 3, -1), (1, 4, 0)))
        self.assertEqual((out / "edits.toml").read_text(), text)

    def test_an_edit_that_no_longer_applies_is_named_and_the_rest_are_made(self):
        Path("mine.toml").write_text('[[move]]\nparts = ["gone", "cap"]\nto = "Lid"\n\n[[move]]\ngroup = "Lid"\nto = "Lid/In"\n')
        out = self.structure(pump(), "--edits", "mine.toml", status=1)
        self.assertRegex(self.messages, "(?s)mine.toml, line 1: .*gone.*line 5: .*into itself")
        self.assertEqual(paths(out)["cap"], "Lid")

    def test_a_wrong_file_or_option_is_refused_before_any_work(self):
        for text, message in (('[[move]]\nparts = ["a"]\nt0 = "b"', "line 3"), ("format_version = 2", "later version"),
                              ('[[pose]]\npart = "a"\nmatrix = [2,0,0,0, 0,1,0,0, 0,0,1,0]', "not a rigid motion"),
                              ('[[pose]]\npart = "a"\non_part = [[0,0,0],[1,0,0],[2,0,0]]', "in a line")):
            Path("bad.toml").write_text(text)
            self.structure(pump(), "--edits", "bad.toml", status=2, out="never")
            self.assertIn(message, self.messages)
        self.structure(pump(), "--groups", "2,x", status=2, out="never")
        self.assertFalse(Path("never").exists())


class Outputs(WithMachines):
    def hostile(self):
        names = ['=1+1 <b>&"x', "Träger; $(x) 50%", "a,b'c"]
        return {**pump(), **{name: moved(screw(0.5), (10 + 9 * k, 40, 10.5), (0, 0, k)) for k, name in enumerate(names)}}

    def test_every_form_of_the_graph_agrees(self):
        parts = self.hostile()
        out = self.structure(parts)
        graph = nx.read_graphml(out / "contacts.graphml")
        self.assertEqual((set(graph), graph.is_directed()), (set(parts), False))
        self.assertEqual(graph["cap"]["post"]["kind"], "planar")
        self.assertAlmostEqual(graph["base"]["block-a"]["area"], 16 * 12, delta=1e-9)
        edges = {frozenset(edge) for edge in graph.edges}
        self.assertEqual({frozenset(name.lstrip("'") for name in pair) for pair in pairs(out)}, edges)
        with h5py.File(out / "results.h5") as results:
            self.assertEqual({frozenset(pair) for pair in zip(*(results["contacts"][c].asstr() for c in "ab"))}, edges)
        with open(out / "adjacency.csv", encoding="utf-8-sig") as file:
            header, *matrix = csv.reader(file)
        self.assertEqual(header[1], "'=1+1 <b>&\"x")
        self.assertEqual(np.array([row[1:] for row in matrix], int).tolist(),
                         nx.to_numpy_array(graph, [name.lstrip("'") for name in header[1:]]).tolist())
        self.assertEqual(sum(int(row["quantity"]) for row in rows(out / "bom.csv") if row["kind"] != "assembly"), len(parts))

    def test_plmxml_puts_each_linked_mesh_where_its_part_was(self):
        parts = {name: moved(mesh, (5e6, 0, 0)) for name, mesh in self.hostile().items()}
        out = self.structure(parts, suffix=".ply")
        leaves = plm_parts(out / "structure.plmxml")
        self.assertEqual(sorted(names[-1] for names, _ in leaves), sorted(parts))
        self.assertEqual(len(list((out / "plm-meshes").iterdir())), 8)
        for names, points in leaves:
            self.assertLess(cKDTree(points).query(parts[names[-1]][0])[0].max(), 1e-3)
        row = rows(out / "structure.csv", part="block-b")[0]
        self.assertLess(cKDTree(placed(stl_points(out / row["mesh"]), pose_of(row))).query(parts["block-b"][0])[0].max(), 1e-3)

    @unittest.skipUnless(os.environ.get("TWINFLEET_PLMXML_SCHEMA"), "TWINFLEET_PLMXML_SCHEMA does not name Siemens' schema")
    def test_plmxml_is_valid(self):
        schema = etree.XMLSchema(file=os.environ["TWINFLEET_PLMXML_SCHEMA"])
        schema.assertValid(etree.parse(str(self.structure(self.hostile()) / "structure.plmxml")))

    def test_a_damaged_file_is_left_out_and_the_rest_is_done(self):
        machine = write_parts(Path("damaged"), pump())[0].parent
        (machine / "cap.stl").write_bytes((machine / "cap.stl").read_bytes()[:300])
        (machine / "cloud.xyz").write_text("0 0 0\n1 0 0\n0 1 0\n")
        (machine / "notes.txt").write_text("no part")
        out = self.structure(machine, status=1)
        self.assertEqual([row["part"] for row in rows(out / "left_out.csv")], ["cap", "cloud"])
        self.assertEqual(len(paths(out)), 7)
        self.structure("nowhere", status=2)

    def test_results_do_not_depend_on_threads_ranks_or_earlier_runs(self):
        out = self.structure(self.hostile(), "--threads", 1)
        machine = self.input
        launcher = [ROOT / "scripts/on-loopback", "mpirun", "-np", 2, "--bind-to", "none"]
        self.assertEqual(run("structure", machine, "-o", "ranks", launcher=launcher).returncode, 0)
        for name in VIEWS:
            self.assertEqual((out / name).read_bytes(), Path("ranks", name).read_bytes())
        written = (out / "plm-meshes/base.stl").stat().st_mtime_ns
        self.structure(machine, out=out)
        self.assertEqual((out / "plm-meshes/base.stl").stat().st_mtime_ns, written)
        (machine / "cap.stl").unlink()
        write_mesh(machine / "block-a.stl", box((10, 50, 11), (26, 62, 18)))
        self.structure(machine, out=out)
        fresh = self.structure(machine)
        for name in VIEWS:
            self.assertEqual((out / name).read_bytes(), (fresh / name).read_bytes())
        self.assertFalse((out / "plm-meshes/cap.stl").exists())

    def test_an_assembly_gives_its_instances_and_one_mesh_its_bodies(self):
        cube = box((0, 0, 0), (0.01, 0.01, 0.01))
        nodes = [{"name": "cube", "mesh": 0}, {"name": "cube", "mesh": 0, "translation": [0.01, 0, 0]},
                 {"name": "flat", "mesh": 0, "translation": [0, 0, 0], "scale": [-0.5, 1, 1]}]
        out = self.structure(write_glb(Path("row.glb"), [cube], nodes))
        self.assertEqual({pair: round(float(row["area"]), 3) for pair, row in pairs(out).items()},
                         {("cube#1", "cube#2"): 100, ("cube#1", "flat"): 100})
        self.assertEqual(self.summary["designs"], 2)
        self.structure(write_mesh(Path("all.stl"), joined(box((0, 0, 0), (3, 3, 1)), box((1, 1, 1), (2, 2, 2)))), "--units", "cm")
        self.assertEqual((self.summary["parts"], self.summary["contacts"]), (2, 1))

    def test_a_step_assembly_gives_a_product_that_assembles(self):
        shutil.copytree(ROOT / "data/case-study", "case")
        product = Path("case/product.toml")
        lines = product.read_text().splitlines(True)
        product.write_text("".join(line for line in lines if not line.startswith(("scans", "state"))))
        self.assertEqual(run("assemble", product, "-o", "twins").returncode, 0)
        out = self.structure(Path("twins/twins/nominal/twin.step"))
        self.assertEqual(run("assemble", out / "product.toml", "-o", "again").returncode, 0)
        self.assertEqual(len(rows("again/placements.csv")), 3)
        for row in rows("again/placements.csv"):
            np.testing.assert_allclose(pose_of(row), np.eye(4)[:3], atol=1e-6)
        (out / "product.toml").write_text("mine")
        self.assertEqual((self.structure(self.input, out=out) / "product.toml").read_text(), "mine")

    def test_a_campaign_runs_it(self):
        write_parts(Path("shop/pump"), pump())
        Path("shop/night.toml").write_text('[[structure]]\ninputs = ["pump/*.stl"]\ngap = 0.05\ngroups = [2]\n')
        for command in ("check", "run"):
            result = run(command, "shop/night.toml")
            self.assertEqual(result.returncode, 0, result.stderr)
        self.assertEqual(len(pairs(Path("shop/out"))), 7)


if __name__ == "__main__":
    main()
