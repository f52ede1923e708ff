from pathlib import Path

import numpy as np

from fixtures import main, pose_of, rows
from machines import WithMachines, bracket, pairs, placed, pump
from mock_machines import box, joined, moved, scan_piece_by_piece, tube


def bounds(points):
    return np.array([points.min(axis=0), points.max(axis=0)])


class AssemblyScan(WithMachines):
    def scan(self, name, parts):
        self.parts, self.truth = parts, scan_piece_by_piece(parts, Path(name), 1.5, np.random.default_rng(1))
        return Path(name, "parts"), "--assembly-scan", Path(name, "whole.ply")

    def own_points(self, name):
        return (self.parts[name][0] - self.truth[name][:, 3]) @ self.truth[name][:, :3]

    def error(self, row, like=None):
        """By the box, which a part's symmetries keep, but for the facets of a round one."""
        found = placed(self.own_points(row["part"]), pose_of(row))
        return min(np.abs(bounds(found) - bounds(self.parts[name][0])).max() for name in like or [row["part"]])

    def test_parts_are_found_and_a_hidden_one_takes_the_users_pose(self):
        hidden = moved(tube(0, 7, 0, 6), (85, 45, 10))
        arguments = self.scan("pump", {**pump(), "seat": hidden})
        out = self.structure(*arguments, status=1)
        self.assertEqual([row["part"] for row in rows(out / "left_out.csv")], ["seat"])
        found = {row["part"]: row for row in rows(out / "registration.csv")}
        # The post stands between the base and the cap, which hide both its ends.
        self.assertEqual({name: row["status"] for name, row in found.items() if row["status"] != "ok"},
                         {"seat": "failed", "post": "warning"})
        for name in set(found) - {"seat", "post"}:
            self.assertLess(self.error(found[name], ["block-a", "block-b"] if "block" in name else None), 0.06, name)
        self.assertEqual({pair for pair, row in pairs(out).items() if row["status"] == "ok"},
                         {pair for pair in pairs(self.structure(pump())) if "post" not in pair})

        rough = placed(self.own_points("bracket")[[0, 7, 20]], self.truth["bracket"]) + [[1, 0, 1], [0, -1, 1], [1, 1, 0]]
        (out / "edits.toml").write_text(
            f'[[pose]]\npart = "seat"\nmatrix = {self.truth["seat"].ravel().tolist()}\n'
            f'[[pose]]\npart = "bracket"\non_part = {self.own_points("bracket")[[0, 7, 20]].tolist()}\n'
            f'on_scan = {rough.tolist()}\n')
        self.structure(*arguments, out=out)
        self.assertEqual(rows(out / "registration.csv", part="seat")[0]["status"], "warning")
        self.assertEqual(pairs(out)["base", "seat"]["doubt"], "pose")
        self.assertLess(self.error(rows(out / "registration.csv", part="bracket")[0]), 0.03)

    def test_what_the_scan_cannot_tell_is_not_called_ok(self):
        # Two pins differ only inside; a third hides the pocket that would tell its turn.
        def hollowed(mesh, low, high):
            points, triangles = box(low, high)
            return joined(mesh, (points, triangles[:, ::-1]))

        def pin(length):
            return hollowed(box((-6, -4, 0), (6, 4, 5)), (-length / 4, -2, 1), (length / 4, 2, 4))

        shell = joined(box((0, 0, 29), (90, 50, 30)), *(box(a, b) for a, b in (
            ((0, 0, 0), (90, 2, 28.99)), ((0, 48, 0), (90, 50, 28.99)), ((0, 2.01, 0), (2, 47.99, 28.99)),
            ((88, 2.01, 0), (90, 47.99, 28.99)))), moved(bracket(), (40, 27, 30.01)))
        keyed = hollowed(tube(0, 7, 0, 9, 64), (2, -1, 2), (6, 1, 7))
        parts = {"shell": shell, "short": moved(pin(8), (15, 15, 30)), "long": moved(pin(14), (40, 12, 30)),
                 "keyed": moved(keyed, (70, 12, 30))}
        out = self.structure(*self.scan("pins", parts), status=1)
        found = {row["part"]: row for row in rows(out / "registration.csv")}
        self.assertEqual({name: row["status"] for name, row in found.items()},
                         {"shell": "ok", "short": "failed", "long": "failed", "keyed": "warning"})


if __name__ == "__main__":
    main()
