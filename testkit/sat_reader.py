"""Reads ACIS SAT 7.0: walks its topology, and evaluates its curves and splines with SciPy."""
import re
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field
from pathlib import Path

import numpy as np
from scipy.interpolate import BSpline

Curve = Callable[[np.ndarray], np.ndarray]


def words_of(text: str) -> Iterator[str]:
    word = re.compile(r"\s*(?:@(\d+) |(\S+))")
    place = 0
    while found := word.match(text, place):
        place = found.end() + int(found[1] or 0)
        yield found[2] or "@" + text[found.end():place]


def take(words: Iterator[str], count: int) -> np.ndarray:
    return np.array([float(next(words)) for _ in range(count)])


def knots_from(words: Iterator[str], count: int) -> np.ndarray:
    values, repeats = take(words, 2 * count).reshape(-1, 2).T
    repeats[[0, -1]] += 1
    return np.repeat(values, repeats.astype(int))


def poles_from(words: Iterator[str], count: int, size: int, rational: bool) -> np.ndarray:
    """Times their weights, and with those."""
    poles = take(words, count * (size + rational)).reshape(count, -1)
    weights = poles[:, -1:] if rational else np.ones((count, 1))
    return np.c_[poles[:, :size] * weights, weights]


def curve_from(words: Iterator[str], size: int) -> Curve:
    rational, degree, closure, count = next(words) == "nurbs", int(next(words)), next(words), int(next(words))
    knots = knots_from(words, count)
    spline = BSpline(knots, poles_from(words, len(knots) - degree - 1, size, rational), degree,
                     extrapolate="periodic" if closure == "periodic" else True)
    return lambda t: spline(t)[:, :-1] / spline(t)[:, -1:]


def surface_from(words: Iterator[str]) -> Curve:
    rational, degrees = next(words) == "nurbs", take(words, 2).astype(int)
    for _ in range(4 + rational):
        next(words)
    knots = [knots_from(words, int(count)) for count in take(words, 2)]
    counts = [len(own) - degree - 1 for own, degree in zip(knots, degrees)]
    poles = poles_from(words, counts[0] * counts[1], 3, rational).reshape(counts[1], counts[0], 4)

    def at(uv: np.ndarray) -> np.ndarray:
        u, v = (BSpline(knots[k], np.eye(counts[k]), degrees[k])(uv[:, k]) for k in range(2))
        points = np.einsum("pj,pjk->pk", v, np.tensordot(u, poles, (1, 1)))
        return points[:, :3] / points[:, 3:]

    return at


@dataclass
class Survey:
    """The gaps are the widest, in the file's unit."""
    faces: int = 0
    faults: list[str] = field(default_factory=list)
    vertex_gap: float = 0.0  # From the ends of the edges' curves.
    edge_gap: float = 0.0  # From the splines, through the curves on those.
    borders: list[tuple[Curve, np.ndarray]] = field(default_factory=list)  # Of spline faces, in their parameters.


class SatFile:
    def __init__(self, path: Path) -> None:
        *heading, body = path.read_text(encoding="latin-1").split("\n", 3)
        self.version, _, self.bodies, _ = map(int, heading[0].split())
        self.records: list[list[str]] = [[]]
        self.definitions: list[tuple[list[str], int]] = []
        for word in words_of(body):
            record = self.records[-1]
            if record and record[-1] == "{" and word != "ref":
                self.definitions.append((record, len(record)))
            if word == "#":
                self.records.append([])
            elif record or not re.fullmatch(r"-\d+", word):
                record.append(word)

    def fields(self, pointer: str, kind: str) -> list[str]:
        record = self.records[int(pointer[1:])]
        assert record[0].endswith(kind), (record[:4], kind)
        return record[4:]

    def chain(self, pointer: str, kind: str) -> Iterator[str]:
        first = pointer
        while pointer != "$-1":
            yield pointer
            pointer = self.fields(pointer, kind)[0]
            if pointer == first:
                return

    def definition(self, fields: list[str]) -> Iterator[str]:
        start = fields.index("{") + 1
        record, start = self.definitions[int(fields[start + 1])] if fields[start] == "ref" else (fields, start)
        return iter(record[start:])

    def curve(self, pointer: str) -> Curve | None:
        """None for one that is given by a law."""
        kind, fields = self.records[int(pointer[1:])][0], self.fields(pointer, "curve")
        if kind == "straight-curve":
            origin, step = take(iter(fields), 6).reshape(2, 3)
            return lambda t: origin + np.outer(t, step)
        if kind == "ellipse-curve":
            centre, normal, major = take(iter(fields), 9).reshape(3, 3)
            return lambda t: centre + np.outer(np.cos(t), major) + np.outer(np.sin(t), float(fields[9]) * np.cross(normal, major))
        words = self.definition(fields)
        if (next(words), next(words)) not in (("exactcur", "full"), ("surfintcur", "full")):
            return None
        spline = curve_from(words, 3)
        return lambda t: spline(t if fields[0] == "forward" else -t)

    def spline_surface(self, fields: list[str]) -> Curve | None:
        words = self.definition(fields)
        kind = next(words)
        assert kind.endswith("sur"), kind
        return surface_from(words) if (kind, next(words)) == ("exactsur", "full") else None

    def corner(self, vertex: str) -> np.ndarray:
        return take(iter(self.fields(self.fields(vertex, "vertex")[1], "point")), 3)

    def walk_coedge(self, pointer: str, surface: Curve | None, survey: Survey) -> np.ndarray | None:
        """Returns its course over the surface, if it has its own curve on that."""
        following, _, partner, edge, sense, _, pcurve = self.fields(pointer, "coedge")[:7]
        start, first, end, last, _, curve_pointer, edge_sense = self.fields(edge, "edge")[:7]
        after = self.fields(following, "coedge")
        begins = self.fields(after[3], "edge")[0 if after[4] == "forward" else 2]
        if after[1] != pointer or begins != (end if sense == "forward" else start):
            survey.faults.append(f"the loop is broken after {pointer}")
        if curve_pointer == "$-1":
            return None
        if partner == "$-1" or self.fields(partner, "coedge")[2:5] != [pointer, edge,
                                                                       "reversed" if sense == "forward" else "forward"]:
            survey.faults.append(f"no coedge runs back along {pointer}")
        curve, along = self.curve(curve_pointer), np.linspace(float(first), float(last), 33)
        if curve is None:
            return None
        points = curve(along if edge_sense == "forward" else -along)
        survey.vertex_gap = max(survey.vertex_gap,
                                *np.linalg.norm(points[[0, -1]] - [self.corner(start), self.corner(end)], axis=1))
        if surface is None or pcurve == "$-1" or (fields := self.fields(pcurve, "pcurve"))[0] != "0":
            return None
        words = self.definition(fields)
        assert next(words) == "exppc"
        uv = curve_from(words, 2)(along if sense == fields[1] else -along) + take(iter(fields[-2:]), 2)
        own = self.spline_surface(fields[fields.index("spline"):])
        for under in (surface, own or surface):
            survey.edge_gap = max(survey.edge_gap, *np.linalg.norm(under(uv) - points, axis=1))
        return uv if sense == "forward" else uv[::-1]

    def walk_face(self, pointer: str, survey: Survey) -> None:
        _, loops, _, _, under, sense = self.fields(pointer, "face")[:6]
        survey.faces += 1
        fields = self.fields(under, "surface")
        surface = self.spline_surface(fields) if "{" in fields else None
        courses = [[self.walk_coedge(coedge, surface, survey) for coedge in self.chain(self.fields(loop, "loop")[1], "coedge")]
                   for loop in self.chain(loops, "loop")]
        if surface is None or any(course is None for loop in courses for course in loop):
            return
        rings = [np.concatenate([course for course in loop if course is not None]) for loop in courses]
        area = sum(np.cross(ring, np.roll(ring, -1, axis=0)).sum() for ring in rings)
        if (area > 0) != (sense == fields[0]):
            survey.faults.append(f"{pointer} is not on the left of its loops")
        survey.borders.append((surface, np.concatenate(rings)))

    def survey(self) -> Survey:
        survey = Survey()
        for body in range(self.bodies):
            for lump in self.chain(self.fields(f"${body}", "body")[0], "lump"):
                for shell in self.chain(self.fields(lump, "lump")[1], "shell"):
                    for face in self.chain(self.fields(shell, "shell")[2], "face"):
                        self.walk_face(face, survey)
        return survey
