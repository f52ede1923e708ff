"""Placements and key characteristics against closed forms."""
import json
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from assemblies import WithProducts, slab, slab_table, stack, unit, write_product
from fixtures import main, pose_of, rows, run, vector
from products import box, case_study, cylinder, joint, kc, made_bases, near, solid, sphere, surface_row, write_table


def placed(pose, point):
    return pose[:, :3] @ point + pose[:, 3]


class Planes(WithProducts):
    def test_stack(self):
        twin = self.assemble(stack(base={"features": slab_table("cmm.csv", {"a": 20.31, "b": 19.98})}))
        for serial, error, verdict in (("a", 0.31, "fail"), ("b", -0.02, "pass")):
            self.assert_close(
                [twin.value("height", column, serial=serial) for column in ("nominal", "before", "after")], [30, 30 + error, 30]
            )
            self.assert_close(twin.pose("shim", serial=serial), np.column_stack([np.eye(3), [0, 0, error]]))
            self.assert_close(twin.pose("cap", serial=serial), np.eye(3, 4))
            self.assert_close([float(row["thickness"]) for row in rows(twin.out / "twins" / serial / "machining.csv")], 2 - error)
            self.assertEqual(
                twin.row("twins", serial=serial),
                {
                    "serial": serial,
                    "status": "ok",
                    "message": "",
                    "verdict": "pass",
                    "verdict_before": verdict,
                    "assembles": "pass",
                    "least_clearance": "",
                },
            )
        self.assertIn("cap is left free: slides along (1, 0, 0) and (0, 1, 0); turns about (0, 0, 1)", twin.stdout)

    def test_wedge(self):
        angle = 0.03
        kcs = [
            kc("level", "parallelism", "cap.top", datums=["base.bottom"], tolerance=0.02),
            kc("slope", "angle", "base.bottom", "cap.top", tolerance=0.01),
        ]
        twin = self.assemble(
            stack(base={"features": slab_table("cmm.csv", {"a": (20.2, (np.sin(angle), 0, np.cos(angle)))})}, kcs=kcs)
        )
        self.assert_close(twin.value("level", "before"), 40 * np.sin(angle))
        self.assert_close(twin.value("slope", "before"), np.degrees(angle))
        self.assert_close(twin.pose("shim")[:, :3], Rotation.from_rotvec([0, angle, 0]).as_matrix())
        self.assert_close([twin.value(name) for name in ("height", "level", "slope")], [30, 0, 0])
        corners = sorted(float(row["thickness"]) for row in rows(twin.out / "machining.csv") if row["place"] != "centre")
        self.assert_close(corners[-1] - corners[0], 40 * np.tan(angle))

    def test_corner_rests_on_a_plane_an_edge_and_a_vertex(self):
        records = made_bases(30, seed=1)
        product = case_study(Path("corner"), 'features = "cmm.csv"')
        write_table("corner/cmm.csv", records)
        twin = self.assemble(product, "--no-solid")
        self.assertEqual(
            [row["made_as"] for row in rows(twin.out / "joints.csv", serial="0000")],
            ["planar", "line", "point", "cylindrical", "point"],
        )
        walls = {
            "BACK": (1, [(x, 0, z) for x in (24, 50) for z in (19, 29)]),
            "STOP": (0, [(0, y, z) for y in (26, 42) for z in (20, 30)]),
        }
        for serial in {record["part"] for record in records}:
            made = {r["name"]: (vector(r, *"xyz"), vector(r, "nx", "ny", "nz")) for r in records if r["part"] == serial}
            pose = twin.pose("intermediary", serial=serial)
            self.assert_close(pose[:, 2], made["SEAT"][1])
            self.assert_close((placed(pose, (15, 15, 15)) - made["SEAT"][0]) @ made["SEAT"][1], 0)
            gaps = {}
            for name, (k, corners) in walls.items():
                point, normal = made[name]
                corners = np.array(corners, float)
                corners[:, k] = (point - corners) @ normal / normal[k]
                gaps[name] = (placed(pose, (15, 15, 15)) - corners) @ pose[:, k]
            self.assert_close([gaps["BACK"][:2].min(), gaps["BACK"][2:].min(), gaps["STOP"].min()], 0)

    def test_moving_the_whole_product_changes_no_kc(self):
        product = case_study(Path("moved"), 'features = "cmm.csv"')
        write_table("moved/cmm.csv", made_bases(20, seed=2))
        still = self.assemble(product, "--no-solid")
        product.write_text(
            product.read_text().replace("\nstate =", "\nrotate = [31, -112, 7]\ntranslate = [900, -40, 12]\nstate =")
        )
        moved = self.assemble(product, "--no-solid")
        for a, b in zip(rows(still.out / "kcs.csv"), rows(moved.out / "kcs.csv"), strict=True):
            self.assert_close(vector(a, "before", "after"), vector(b, "before", "after"))
        turn = Rotation.from_euler("xyz", [31, -112, 7], degrees=True).as_matrix()
        for a, b in zip(rows(still.out / "placements.csv"), rows(moved.out / "placements.csv"), strict=True):
            self.assert_close(turn @ pose_of(a) + np.column_stack([np.zeros((3, 3)), [900, -40, 12]]), pose_of(b), 1e-8)

    def test_a_block_as_large_as_its_corner(self):
        random = np.random.default_rng(7)
        corner = solid("corner.step", box(-10, -10, -10, 50, 40, 30), cut=[box(0, 0, 0, 50, 40, 30)])
        parts = [{"name": "corner", "cad": corner}, {"name": "block", "cad": solid("block.step", box(0, 0, 0, 40, 30, 20))}]
        for part in parts:
            faces = json.loads(run("faces", part["cad"], "--json").stdout)["faces"]
            part["faces"] = near(a=(20, 15, 0), b=(20, 0, 10), c=(0, 15, 10))
            part["features"] = write_table(
                f"{part['name']}.csv",
                [
                    surface_row(
                        vector(face, *"xyz") + random.normal(0, 0.03, 3),
                        vector(face, "nx", "ny", "nz") + random.normal(0, 0.005, 3),
                        part=serial,
                        face=face["face"],
                    )
                    for serial in range(500)
                    for face in faces
                ],
            )
        poses = []
        for first, second in (("corner", "block"), ("block", "corner")):
            twin = self.assemble(
                {"component": parts, "joint": [joint("planar", f"{first}.{face}", f"{second}.{face}") for face in "abc"]},
                "--no-solid",
            )
            self.assert_close([float(row["gap"]) for row in rows(twin.out / "joints.csv")], 0, 1e-8)
            poses.append([pose_of(row) for row in rows(twin.out / "placements.csv")])
        self.assert_close(*poses, 0.01)

    def test_perpendicularity(self):
        lean = 0.004
        post = slab("post", 20, 70)
        post["faces"].update(near(side=(20, 0, 45)))
        base = slab("base", 0, 20, features=slab_table("cmm.csv", {"a": (20, (np.sin(lean), 0, np.cos(lean)))}))
        twin = self.assemble(
            {
                "component": [base, post],
                "joint": [joint("planar", "base.top", "post.bottom")],
                "kc": [kc("square", "perpendicularity", "post.side", datums=["base.bottom"], tolerance=0.1)],
            }
        )
        self.assert_close(twin.value("square"), 50 * np.sin(lean))
        self.assertEqual([twin.row("twins")[key] for key in ("status", "verdict")], ["ok", "fail"])


class RoundFaces(WithProducts):
    def measured(self, component, *faces):
        """Each face is its type, a point near it as designed, and its row."""
        component["features"] = write_table(
            f"{component['name']}.csv",
            [{"face": self.face_number(component["cad"], kind, *point), **row} for kind, point, row in faces],
        )
        return component

    def block(self, *cut, **faces):
        return {
            "name": "block",
            "cad": solid("block.step", box(-30, -30, 0, 60, 60, 20), cut=cut),
            "faces": near(top=(25, 25, 20), **faces),
        }

    def ball(self, height, radius):
        return {"name": "ball", "cad": solid("ball.step", sphere(0, 0, height, radius)), "faces": {"round": 1}}

    def test_pin_in_a_bore(self):
        start, axis = np.array([0.3, -0.2, 10]), unit(0.02, 0.01, 1)
        block = self.measured(
            self.block(cylinder(0, 0, -1, 0, 0, 22, 5.1), bore=(5.1, 0, 10)),
            ("cylinder", (0, 0, 10), surface_row(start, axis, radius=5.07)),
            ("plane", (0, 0, 20), {"offset": 0.1}),
        )
        pin = {
            "name": "pin",
            "cad": solid("pin.step", cylinder(0, 0, -4, 0, 0, 25, 5), cylinder(0, 0, 20, 0, 0, 4, 8)),
            "faces": near(shank=(5, 0, 10), shoulder=(7, 0, 20)),
        }
        twin = self.assemble(
            {
                "component": [block, pin],
                "joint": [
                    joint("cylindrical", "block.bore", "pin.shank") | {"play": "centre"},
                    joint("planar", "block.top", "pin.shoulder"),
                ],
                "kc": [
                    kc("play", "clearance", "pin.shank", "block.bore"),
                    kc("in line", "coaxiality", "block.bore", "pin.shank", tolerance=0.01),
                    kc("place", "position", "pin.shank", tolerance=2),
                ],
            }
        )
        pose = twin.pose("pin")
        self.assert_close(pose[:, 2], axis)
        shoulder = start + (20.1 + 8 * np.hypot(*axis[:2]) - 10) / axis[2] * axis
        self.assert_close(placed(pose, (0, 0, 20)), shoulder)
        self.assert_close([twin.value("play"), twin.value("in line")], [0.07, 0])
        self.assert_close(twin.value("place"), 2 * max(np.hypot(*end[:2]) for end in (shoulder, shoulder - 24 * axis)))
        self.assertEqual(rows(twin.out / "interference.csv"), [])

    def test_ball_in_a_spherical_seat(self):
        block = self.measured(
            self.block(sphere(0, 0, 23, 10), seat=(0, 0, 13)), ("sphere", (0, 0, 23), {"x": 0.2, "y": -0.4, "z": 23.1})
        )
        twin = self.assemble({"component": [block, self.ball(23, 10)], "joint": [joint("spherical", "block.seat", "ball.round")]})
        self.assert_close(twin.pose("ball"), np.column_stack([np.eye(3), [0.2, -0.4, 0.1]]))
        self.assertEqual([twin.row("freedoms")[key] for key in ("translations", "rotations")], ["0", "3"])

    def test_ball_in_a_conical_seat(self):
        half, axis = np.radians(44), unit(0.01, 0.02, 1)
        block = self.measured(
            self.block(("addCone", (0, 0, 8, 0, 0, 13, 0, 13)), seat=(6, 0, 14)),
            ("cone", (0, 0, 16), surface_row((0.1, 0, 16), axis, radius=8, angle=44)),
        )
        height = 8 + 6 * np.sqrt(2)
        twin = self.assemble(
            {"component": [block, self.ball(height, 6)], "joint": [joint("spherical", "block.seat", "ball.round")]}, "--no-solid"
        )
        self.assert_close(placed(twin.pose("ball"), (0, 0, height)), (0.1, 0, 16) + (6 / np.sin(half) - 8 / np.tan(half)) * axis)

    def test_ball_in_a_bore_and_on_its_floor(self):
        start, axis = np.array([0.2, 0.1, 12]), unit(-0.03, 0.01, 1)
        block = self.measured(
            self.block(cylinder(0, 0, 4, 0, 0, 17, 6), bore=(6, 0, 12), floor=(0, 0, 4)),
            ("cylinder", (0, 0, 12), surface_row(start, axis)),
            ("plane", (0, 0, 4), {"z": 4.3}),
        )
        product = {"component": [block, self.ball(10, 6)], "joint": [joint("curve", "block.bore", "ball.round")]}
        twin = self.assemble(product, "--no-solid")
        self.assert_close(placed(twin.pose("ball"), (0, 0, 10)), start + ((0, 0, 10) - start) @ axis * axis)
        self.assertEqual([twin.row("freedoms")[key] for key in ("translations", "rotations")], ["1", "3"])
        product["joint"].append(joint("point", "block.floor", "ball.round"))
        self.assert_close(
            placed(self.assemble(product, "--no-solid").pose("ball"), (0, 0, 10)), start + (10.3 - 12) / axis[2] * axis
        )

    def test_roller_on_a_plane_and_against_another_roller(self):
        cad = solid("block.step", box(-30, -30, 0, 60, 60, 20), cylinder(-12, -30, 22, 0, 60, 0, 5))
        block = self.measured(
            {"name": "block", "cad": cad, "faces": near(top=(20, 0, 20), rail=(-12, 0, 27))},
            ("plane", (11, 0, 20), {"z": 20.2}),
            ("cylinder", (-12, 0, 22), {"radius": 5.3}),
        )
        x = -12 + np.sqrt(13**2 - 6**2)
        roller = {
            "name": "roller",
            "cad": solid("roller.step", cylinder(x, -20, 28, 0, 40, 0, 8)),
            "faces": near(round=(x, 0, 36)),
        }
        product = {
            "component": [block, roller],
            "joint": [joint("line", "block.top", "roller.round")],
            "kc": [kc("lean", "angle", "block.top", ["block.rail", "roller.round"], tolerance=5)],
        }
        alone = self.assemble(product, "--no-solid")
        self.assertEqual([alone.row("freedoms")[key] for key in ("translations", "rotations")], ["2", "2"])
        self.assertIn("no joint and no drive takes: roller slides along (1, 0, 0)", alone.stderr)
        product["joint"].append(joint("line", "block.rail", "roller.round"))
        twin = self.assemble(product, "--no-solid")
        self.assert_close(placed(twin.pose("roller"), (x, 0, 28)), (-12 + np.sqrt(13.3**2 - 6.2**2), 0, 28.2))
        self.assert_close(twin.value("lean"), np.degrees(np.arccos(6.2 / 13.3)))

    def test_flange_floats_on_two_dowels(self):
        cad = solid("block.step", box(-30, -30, 0, 60, 60, 20), *(cylinder(x, 0, 19, 0, 0, 13, 3) for x in (-20, 20)))
        flange = {
            "name": "flange",
            "faces": near(bottom=(0, 0, 20), a=(-16.9, 0, 24), b=(23.1, 0, 24)),
            "cad": solid("flange.step", box(-28, -10, 20, 56, 20, 8), cut=[cylinder(x, 0, 19, 0, 0, 10, 3.1) for x in (-20, 20)]),
        }
        for pitch_error, shift, gap in ((0.06, 0.03, 0.07), (0.16, 0.08, 0.02), (0.3, 0.15, -0.05)):
            block = self.measured(
                {"name": "block", "cad": cad, "faces": near(top=(0, 0, 20), a=(-17, 0, 26), b=(23, 0, 26))},
                ("plane", (0, 0, 20), {"z": 20}),
                ("cylinder", (-20, 0, 26), {"x": -20}),
                ("cylinder", (20, 0, 26), {"x": 20 + pitch_error}),
            )
            twin = self.assemble(
                write_product(
                    {
                        "component": [block, flange],
                        "joint": [
                            joint("planar", "block.top", "flange.bottom"),
                            joint("cylindrical", "block.a", "flange.a"),
                            joint("cylindrical", "block.b", "flange.b"),
                        ],
                    }
                )
            )
            self.assert_close(twin.pose("flange"), np.column_stack([np.eye(3), [shift, 0, 0]]), 1e-8)
            self.assert_close(float(twin.row("joints", joint="J3")["gap"]), gap, 1e-8)
            self.assert_close(
                [float(row["depth"]) for row in rows(twin.out / "interference.csv")], [-gap] if gap < 0 else [], 1e-3
            )
            self.assertEqual(twin.row("twins")["status"], "warning" if gap < 0 else "ok")

    def test_shaft_through_three_bores(self):
        lugs = [box(-10, y, 15, 20, 6, 25) for y in (-30, -3, 24)]
        cad = solid("block.step", box(-30, -30, 0, 60, 60, 20), *lugs, cut=[cylinder(0, -31, 30, 0, 62, 0, 5.2)])
        block = self.measured(
            {"name": "block", "cad": cad, "faces": near(a=(5.2, -27, 30), b=(5.2, 0, 30), c=(5.2, 27, 30))},
            *(("cylinder", (0, y, 30), {"z": z}) for y, z in ((-27, 30), (0, 30.3), (27, 30))),
        )
        shaft = {"name": "shaft", "cad": solid("shaft.step", cylinder(0, -35, 30, 0, 70, 0, 5)), "faces": near(round=(5, 0, 30))}
        twin = self.assemble(
            {
                "component": [block, shaft],
                "joint": [joint("cylindrical", "block.a", "shaft.round")],
                "kc": [kc("through", "clearance", "shaft.round", "block.a", "block.b", "block.c")],
            },
            "--no-solid",
        )
        self.assert_close(twin.value("through"), 0.2 - 0.15)


if __name__ == "__main__":
    main()
