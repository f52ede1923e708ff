"""The semantic tolerances of AP242 files, read from their text with regular expressions, against `twinfleet plan`."""
import re
import tomllib
from collections import defaultdict
from collections.abc import Iterator
from math import degrees, isclose
from pathlib import Path
from typing import Any

from harness import Figure, twinfleet

ZONES = {"CIRCULAR_RUNOUT": "circular-runout", "TOTAL_RUNOUT": "total-runout", "SURFACE_PROFILE": "profile",
         "LINE_PROFILE": "line-profile", "CONCENTRICITY": "coaxiality"} | {name.upper(): name for name in (
             "angularity coaxiality cylindricity flatness parallelism perpendicularity position roundness straightness "
             "symmetry").split()}
Entry = dict[str, Any]


def references(text: str) -> list[int]:
    return [int(number) for number in re.findall(r"#(\d+)", re.sub(r"'[^']*'", "", text))]


class StepFile:
    def __init__(self, path: Path) -> None:
        text = re.sub(r"[\r\n]", "", path.read_text(encoding="latin-1"))
        self.body = {int(number): body.strip() for number, body in re.findall(r"#(\d+)\s*=((?:'[^']*'|[^';])*);", text)}
        shell = references(self.body[self.all("MANIFOLD_SOLID_BREP")[0]])[0]
        self.face_number = {face: number for number, face in enumerate(references(self.body[shell]), 1)}
        self.below: dict[int, list[int]] = defaultdict(list)
        for usage in self.all("GEOMETRIC_ITEM_SPECIFIC_USAGE|ITEM_IDENTIFIED_REPRESENTATION_USAGE"):
            aspect, _, *items = references(self.body[usage])
            self.below[aspect] += items
        for link in self.all("SHAPE_ASPECT_RELATIONSHIP|SHAPE_ASPECT_DERIVING_RELATIONSHIP"):
            whole, part = references(self.body[link])
            self.below[whole].append(part)
        for dimension in self.all("(DIRECTED_)?(DIMENSIONAL|ANGULAR)_(SIZE|LOCATION)"):
            self.below[dimension] += references(self.body[dimension])

    def all(self, keyword: str) -> list[int]:
        pattern = re.compile(rf"\b(?:{keyword})\s*\(")
        return [number for number, body in self.body.items() if pattern.search(body)]

    def faces_under(self, number: int) -> set[int]:
        found, todo = {number}, [number]
        while todo:
            fresh = set(self.below[todo.pop()]) - found
            found |= fresh
            todo += fresh
        return {self.face_number[item] for item in found if item in self.face_number}

    def measure(self, number: int) -> float:
        """In millimetres or degrees."""
        value, unit = re.findall(r"_MEASURE\s*\(([-+.\dEe ]+)\)\s*,\s*#(\d+)", self.body[number])[0]
        name = self.body[int(unit)].upper()
        return degrees(float(value)) if ".RADIAN." in name else float(value) * (25.4 if "'INCH'" in name else 1)

    def letters(self, number: int) -> list[str]:
        body = self.body[number]
        if re.match(r"DATUM\s*\(", body):
            return [re.findall(r"'([^']*)'", body)[-1]]
        return [letter for item in references(body) if self.body[item].startswith("DATUM") for letter in self.letters(item)]

    def tolerances(self) -> dict[int, Entry]:
        found: dict[int, Entry] = {}
        for keyword, kind in ZONES.items():
            for number in self.all(f"{keyword}_TOLERANCE"):
                body = self.body[number]
                head = body[body.index("GEOMETRIC_TOLERANCE("):] if body.startswith("(") else body
                value, aspect = references(head)[:2]
                systems = [item for item in references(body) if self.body[item].startswith("DATUM_SYSTEM")]
                found[number] = {"type": kind, "tolerance": self.measure(value), "faces": self.faces_under(aspect),
                                 "datums": [letter for system in systems for letter in self.letters(system)],
                                 "material": "".join(re.findall(r"\.(MAXIMUM|LEAST)_MATERIAL", body)).lower()}
                for shift in re.findall(r"UNEQUALLY_DISPOSED_GEOMETRIC_TOLERANCE\s*\(#(\d+)", body):
                    # All of these models are drawn to ASME, where that much of the zone lies outside the material.
                    found[number]["tolerance"] = [self.measure(int(shift)) - self.measure(value), self.measure(int(shift))]
        ranges = {size: limits for limits, size in (references(self.body[k]) for k in self.all("PLUS_MINUS_TOLERANCE"))}
        for number, values in (references(self.body[k]) for k in self.all("DIMENSIONAL_CHARACTERISTIC_REPRESENTATION")):
            entry: Entry = {key: self.measure(item) for item in references(self.body[values])[:-1]
                            for key in re.findall(r"'(nominal|lower|upper) (?:value|limit)'", self.body[item])}
            if number in ranges and self.body[ranges[number]].startswith("TOLERANCE_VALUE"):
                entry["tolerance"] = sorted(self.measure(item) for item in references(self.body[ranges[number]]))
            if number in ranges or "upper" in entry or "lower" in entry:
                found[number] = entry | {"faces": self.faces_under(number)}
        return found


def agrees(written: Entry, truth: Entry) -> bool:
    def same(key: str, value: Any) -> bool:
        if key == "faces":
            # The file may tie it to a thread, to edges, to the whole part, or to more faces than it can lie between.
            faces = written.get(key, [])
            if isinstance(faces, str) or not value:
                return not value
            if written["type"] == "depth":
                return value < set(faces)
            if "note" in written and re.search("floors of holes|edge in place of a face", written["note"]):
                return value < set(faces)
            return set(faces) == value or ("note" in written and set(faces) < value)
        if key == "datums":
            if "individually" in written.get("note", ""):
                return [written["note"].split()[-1]] == value
            return bool(re.findall(r"[A-Z]+", re.sub(r"\(.\)", "", " ".join(written.get(key, [])))) == value)
        if isinstance(value, str):
            return bool(written.get(key, "") == value)
        pairs = zip(written[key], value) if isinstance(value, list) else [(written[key], value)]
        return all(isclose(ours, theirs, abs_tol=1e-6) for ours, theirs in pairs)

    return all(same(key, value) for key, value in truth.items())


def nist_models(corpus: Path) -> list[Path]:
    return sorted((corpus / "pmi").glob("*.step")) + sorted((corpus / "exchange/step-pmi").glob("*242*.stp"))


def read_from_models(corpus: Path, work: Path) -> Iterator[Figure]:
    read: dict[bool, list[bool]] = {True: [], False: []}
    wrong = unlisted = 0
    for model in nist_models(corpus):
        plan = work / f"{model.stem}.toml"
        twinfleet("plan", model, "-o", plan)
        entries = {references(entry["location"])[0]: entry for entry in tomllib.loads(plan.read_text())["characteristic"]}
        for number, truth in StepFile(model).tolerances().items():
            unlisted += number not in entries
            usable = number in entries and "skip" not in entries[number] and "waits for" not in entries[number].get("note", "")
            read["type" in truth].append(usable and agrees(entries[number], truth))
            wrong += usable and not agrees(entries[number], truth)
    for name, rights in (("semantic tolerances", read[True] + read[False]), ("geometrical ones among them", read[True])):
        yield Figure(name, len(rights), at_least=1)
        yield Figure("  read with the right value, faces and datums, %", 100 * sum(rights) / len(rights), at_least=98)
    yield Figure("read wrongly", wrong, at_most=0)
    yield Figure("neither read nor listed", unlisted, at_most=0)
