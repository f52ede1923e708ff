"""Datums as a surface plate, a mandrel or a fixture would give them."""
import numpy as np
from scipy.spatial.transform import Rotation

import manifold

from drawings import of, outwards
from fixtures import main, pose_of
from gauging import ABC, STANDARDS, OnGauges, case, moved, shaped, spot

HOLLOW_BASE = {"BASE": lambda x, y, z: (0, 0, 0.12 * (1 - (x / 50 - 1) ** 2))}
DROOPING_LEFT = {"LEFT": lambda x, y, z: (0.1 * np.maximum(y / 35 - 1, 0) ** 2, 0, 0)}


class Datums(OnGauges):
    def aligned(self, scan, seed=1):
        """Where --datums puts points of the made part."""
        letters = ",".join(str(self.number[name]) for name in ABC.split())
        row, = self.inspect("part.step", scan, "--datums", letters, "--model", "model.h5", "--no-solid")[1].values()
        pose = pose_of(row)
        return lambda points: (Rotation.random(random_state=seed).apply(points) + (70, -20, 300)) @ pose[:, :3].T + pose[:, 3]

    def test_a_hollow_face_stands_on_its_rims(self):
        scan = self.scan("hollow.ply", HOLLOW_BASE | {"TOP": lambda x, y, z: (0, 0, 0.08)})
        for standard in STANDARDS:
            self.expect(scan, [case(of("profile", "TOP", "BASE", tolerance=0.1), "fail", actual=0.16)], standard, within=0.006)
        np.testing.assert_allclose(self.aligned(scan)([(0, 0, 0), (100, 70, 0)])[:, 2], 0, atol=0.003)

    def test_neither_a_convex_plane_nor_a_tapered_bore_rocks(self):
        for seed in (1, 2, 3):
            scan = self.scan(f"rocking-{seed}.ply", {"LEFT": lambda x, y, z: (0.1 * (y / 35 - 1) ** 2, 0, 0)}
                             | shaped("BORE", lambda turn, along: 0.04 * along), seed=seed)
            for standard in STANDARDS:
                self.expect(scan, [case(of(kind, face, datum, tolerance=0.04), "pass", actual=0) for kind, face, datum in (
                    ("parallelism", "RIGHT", "LEFT"), ("profile", "RIGHT", "LEFT"), ("circular-runout", "BOSS", "BORE"),
                    ("perpendicularity", "BASE", "BORE"))], standard, within=0.007)

    def test_iso_rests_a_plane_by_minimax_and_asme_by_least_squares(self):
        along, slopes = np.linspace(-1, 1, 401), np.linspace(0, 0.1, 501)
        gaps = 0.1 * np.maximum(along, 0) ** 2 - slopes[:, None] * along
        gaps -= gaps.min(axis=1, keepdims=True)
        scan = self.scan("drooping.ply", DROOPING_LEFT)
        for standard, cost in (("iso", gaps.max(axis=1)), ("asme", (gaps**2).sum(axis=1))):
            self.expect(scan, [case(of("parallelism", "RIGHT", "LEFT", tolerance=0.2), "pass", actual=2 * slopes[cost.argmin()])],
                        standard, within=0.006)

    def test_a_later_datum_keeps_the_orientation_of_the_first(self):
        # The front leans out by 0.06 at its top, where an upright plane touches it.
        scan = self.scan("leaning.ply", {"FRONT": lambda x, y, z: (0, -0.003 * z, 0)})
        for standard in STANDARDS:
            self.expect(scan, [case(of("position", "H1", ABC, tolerance=0.08), "fail", actual=0.12)], standard, within=0.006)

    def test_a_cone_locates_along_its_axis(self):
        # Its radius grows by 0.8 for each millimetre, so one that is 0.04 narrower stands 0.05 higher.
        scan = self.scan("cone.ply", {"CONE": lambda x, y, z: outwards(x, y, (35, 35), -0.04),
                                      "BORE": lambda x, y, z: outwards(x, y, (35, 35), -0.04 * (z < 39.999))})
        for standard in STANDARDS:
            self.expect(scan, [case(of("profile", "CROWN", datums, tolerance=0.04), "fail", actual=0.1)
                               for datums in ("CONE", "BORE CONE")], standard, within=0.008)

    def test_an_alignment_and_a_plan_have_one_frame(self):
        scan = self.scan("formed.ply", HOLLOW_BASE | DROOPING_LEFT | moved("H3", -0.03, 0.02)
                         | {"FRONT": lambda x, y, z: (0, 0.06 * (x / 100) ** 3 - 0.002 * z, 0)})
        place, cases = self.aligned(scan), []
        for name, offset in (("H2", (0, 0)), ("H3", (-0.03, 0.02))):
            centre = np.array(manifold.HOLES[name])
            ends = place([(*centre + offset, z) for z in (0, 20)])[:, :2]
            cases.append(case(of("position", name, ABC, tolerance=0.5, method="least-squares"),
                              actual=2 * np.linalg.norm(ends - centre, axis=1).max()))
        self.expect(scan, cases, within=0.002)

    def test_noise_biases_neither_a_datum_nor_a_size(self):
        sigma = 0.01
        sizes = (("diameter", "BORE", 14), ("diameter", "BOSS", 30), ("diameter", "H1", 8), ("width", "FRONT BACK", 70),
                 ("width", "WALL1 WALL2", 10))
        corners = {2: [(x, y, 0) for x in (0, 100) for y in (0, 70)], 1: [(0, 0, 0), (0, 0, 20), (100, 0, 0)],
                   0: [(0, y, z) for y in (0, 70) for z in (0, 20)]}
        for seed, dent in ((1, 0), (2, 0), (3, 0.08)):
            scan = self.scan(f"noisy-{seed}.ply", {"BASE": lambda x, y, z: (0, 0, dent * spot(x, y, (75, 25), 5))},
                             sigma, seed=seed)
            place = self.aligned(scan, seed)
            # A perfect datum lies within a fifth of the noise. Around a dent, some noise is kept with it.
            off = sigma if dent else sigma / 5
            for axis, points in corners.items():
                with self.subTest(seed=seed, axis=axis):
                    np.testing.assert_allclose(place(points)[:, axis], 0, atol=off)
            for standard in STANDARDS:
                # A zone is twice as wide as its datum is off. Least squares keeps the feature's own noise out of it.
                self.expect(scan, [case(keys | {"tolerance": 0.1, "method": "least-squares"}, actual=0) for keys in (
                    of("profile", "TOP", "BASE"), of("position", "BOSS", ABC, direction=[1, 0, 0]),
                    of("position", "BOSS", ABC, direction=[0, 1, 0]))], standard, within=2 * off)
                self.expect(scan, [case(of(kind, faces, tolerance=0.1), "pass", least=size, greatest=size)
                                   for kind, faces, size in sizes], standard, within=sigma)

    def test_targets_are_points_or_the_highest_of_an_area(self):
        # The hollow is 0.09 deep at each target, and 0.0768 at the outer rim of its area.
        places = ([25, 18, 0], [25, 52, 0], [75, 35, 0])
        datums = {"G": {"targets": [{"at": at} for at in places]},
                  "H": {"targets": [{"at": at, "diameter": 10} for at in places]}}
        scan = self.scan("targets.ply", HOLLOW_BASE)
        for standard in STANDARDS:
            self.expect(scan, [case(of("profile", "TOP", "G", tolerance=0.1), "fail", actual=0.18),
                               case(of("profile", "TOP", "H FRONT LEFT", tolerance=0.1), "fail", actual=0.1536),
                               case(of("profile", "TOP", "BASE", tolerance=0.1), "pass", actual=0)],
                        standard, datums, within=0.007)

    def test_a_limited_area(self):
        disc = {"at": [80, 35, 0], "diameter": 30}
        half = {"corners": [[50, 0, 0], [100, 0, 0], [100, 70, 0], [50, 70, 0]]}
        scan = self.scan("areas.ply", {"BASE": lambda x, y, z: (0, 0, 0.2 * (x / 50 - 1) ** 2 + 0.1 * spot(x, y, (20, 50), 4))})
        self.expect(scan, [
            case(of("flatness", "BASE", tolerance=0.08), "fail", actual=0.2),
            case(of("flatness", "BASE", tolerance=0.08, area=half), "pass", actual=0.05),
            case(of("flatness", "BASE", tolerance=0.08, area=disc), "pass", actual=0.018),
            case(of("parallelism", "BASE", "TOP", tolerance=0.08, area=disc), "fail", actual=0.144)])

    def test_a_varying_profile(self):
        scan = self.scan("varying.ply", {"TOP": lambda x, y, z: (0, 0, 0.12 * y / 70)})
        front, back = [5, 0, 20], [5, 70, 20]

        def widening(start, end):
            return of("profile", "TOP", ABC, tolerance=0.1, varying={"from": start, "to": end, "tolerance": 0.4})

        self.expect(scan, [case(widening(front, back), "pass", actual=0.06), case(widening(back, front), "fail", actual=0.24)],
                    within=0.006)


if __name__ == "__main__":
    main()
