"""The drawings of the gauged parts, and the definition that gives each characteristic its true value."""
import json
from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from gauge_truths import Jammed, MadePart, Names, press, widest_line

SIZES = ("diameter", "width")
ORIENTATIONS = ("parallelism", "perpendicularity")
# Every size has these limits, plus and minus. They are fixed, since boundaries depend on them.
ALLOWANCE = 0.06


@dataclass
class Item:
    type: str
    faces: str  # Features apart by spaces; the sides of one by a plus.
    datums: str = ""
    material: str = ""
    keys: dict[str, object] = field(default_factory=dict)
    tolerance: float | None = None  # Fixed where a datum's boundary depends on it.
    simultaneous: bool = False  # Each feature is a characteristic of its own, and one gauge must take them all.

    @property
    def features(self) -> list[Names]:
        return [tuple(word.split("+")) for word in self.faces.split()]

    @property
    def names(self) -> Names:
        return sum(self.features, ())

    def has_envelope(self, standard: str) -> bool:
        return bool(self.keys.get("envelope", standard == "asme"))

    def kind(self, standard: str) -> str:
        if self.type in SIZES:
            return f"{self.type}, {'envelope' if self.has_envelope(standard) else 'two-point'}"
        if self.type != "position":
            return self.type + f", {self.material}" * bool(self.material)
        cases = {"simultaneous": self.simultaneous, "pattern as datum": "D(M)" in self.datums,
                 "datum shift": "(M)" in self.datums, "pattern": len(self.features) > 1, self.material or "regardless": True}
        return "position, " + next(name for name, holds in cases.items() if holds)


@dataclass
class Drawing:
    datums: dict[str, Names]
    items: list[Item]
    seated: Names  # Faces on which a gauge's place must be unique.
    undisplaced: Names = ()
    pattern: Names = ()
    own_tolerances: dict[str, float] = field(default_factory=dict)  # Of each datum that may shift.


def block(standard: str) -> Drawing:
    def items() -> Iterator[Item]:
        for name in ("BORE", "H1", "H2"):
            yield Item("diameter", name, keys={"envelope": True} if name == "H1" else {})
            yield Item("position", name, "A B C", "maximum")
        yield Item("width", "WALL1+WALL2", keys={"envelope": True})
        yield Item("width", "FRONT+BACK", keys={"envelope": False})
        yield Item("width", "TOP+BASE")
        yield from (Item("flatness", name) for name in ("BASE", "TOP", "BACK"))
        yield Item("straightness", "LEFT", keys={"direction": [0, 1, 0]})
        yield from (Item(kind, name) for kind in ("roundness", "cylindricity") for name in ("BORE", "H1"))
        yield Item("parallelism", "LAND", "A")
        yield Item("parallelism", "BACK", "B")
        yield Item("perpendicularity", "FRONT", "A")
        yield Item("perpendicularity", "WALL1", "A B")
        yield Item("perpendicularity", "H2", "A")
        yield Item("perpendicularity", "H1", "A", "maximum")
        yield Item("position", "H2", "A B C")
        if standard == "iso":
            yield from (Item("position", name, "A B C") for name in ("BORE", "WALL1+WALL2"))
        yield from (Item("position", name, "A B C", "least") for name in ("BORE", "H1"))
        yield Item("position", "WALL1+WALL2", "A B C", "maximum")
        yield Item("symmetry", "WALL1+WALL2", "A W")
        yield Item("profile", "TOP LAND", "A")
        yield from (Item("profile", name, "A B C") for name in ("BACK", "FLOOR", "BORE"))

    return Drawing({"A": ("BASE",), "B": ("FRONT",), "C": ("LEFT",), "W": ("LEFT", "RIGHT")}, list(items()),
                   ("LEFT", "RIGHT") + ("H2",) * (standard == "asme"))


def cover(standard: str) -> Drawing:
    holes, own = ("P1", "P2", "P3", "P4"), {"B": 0.06, "C": 0.1, "D": 0.14}
    pattern, alone = " ".join(holes), dict[str, object]({"simultaneous": False} if standard == "asme" else {})

    def items() -> Iterator[Item]:
        yield from (Item("diameter", name) for name in ("BORE", "KEY", "PIN", *holes))
        yield Item("width", "TOP+BASE")
        yield Item("flatness", "BASE")
        yield Item("parallelism", "TOP", "A")
        yield Item("profile", "TOP", "A", keys=alone)
        yield Item("perpendicularity", "PIN", "A")
        yield Item("perpendicularity", "BORE", "A", "maximum", tolerance=own["B"])
        yield Item("position", "KEY", "A B(M)", "maximum", alone, own["C"])
        yield Item("position", pattern, "A", "maximum", alone, own["D"])
        yield from (Item("position", pattern, datums, "", alone) for datums in ("A B", "A B(M)"))
        yield from (Item("position", pattern, datums, "maximum", alone) for datums in ("A B", "A B(M)"))
        yield Item("position", pattern, "A B", "least", alone)
        yield Item("position", "PIN", "A B(M) C(M)", "maximum", alone)
        yield from (Item("position", "PIN", "A D(M)", material, alone) for material in ("", "maximum"))
        if standard == "asme":
            yield Item("position", "KEY PIN", "A B", simultaneous=True)
            yield Item("position", "PIN P3", "A B(M)", "maximum", simultaneous=True)
        else:
            yield from (Item("position", name, "A B") for name in ("KEY", "PIN"))

    return Drawing({"A": ("BASE",), "B": ("BORE",), "C": ("KEY",), "D": holes}, list(items()),
                   ("BORE",) + ("KEY", "PIN", *holes) * (standard == "asme"), pattern=holes, own_tolerances=own)


def shaft(standard: str) -> Drawing:
    def items() -> Iterator[Item]:
        yield from (Item("diameter", name) for name in ("J1", "COLLAR"))
        yield Item("diameter", "J2", keys={"envelope": True})
        yield Item("diameter", "SEAT", keys={"envelope": False})
        yield from (Item("straightness", "SEAT", "", material, {"of": "centre"}) for material in ("", "maximum"))
        yield Item("straightness", "COLLAR", keys={"of": "surface"})
        for name in ("COLLAR", "SEAT"):
            yield from (Item(kind, name) for kind in ("roundness", "cylindricity"))
            yield from (Item(kind, name, "A-B") for kind in ("coaxiality", "circular-runout", "total-runout"))
        yield Item("roundness", "J1")
        yield from (Item(kind, "COLLAR", "A") for kind in ("coaxiality", "circular-runout"))
        yield from (Item(kind, "UNDER", "A-B") for kind in ("circular-runout", "total-runout"))
        yield Item("perpendicularity", "UNDER", "A")
        yield from (Item("position", "COLLAR", "A-B", material) for material in ("maximum", "least"))
        yield Item("profile", "OVER", "A-B C")

    return Drawing({"A": ("J1",), "B": ("J2",), "C": ("UNDER",)}, list(items()), ("J1", "J2"), ("J1", "J2"))


def true_zone(item: Item, drawing: Drawing, part: MadePart) -> float:
    """The value less any bonus; NaN if the part does not go on the gauge's datums."""
    held = [word for word in item.datums.split() if not word.endswith("(M)")]
    frame = part.frame(tuple(sum((drawing.datums[letter] for letter in word.split("-")), ()) for word in held))
    name = item.names[0]
    has_centre = bool(part.faces[name].radius) or len(item.features[0]) == 2
    if item.type == "roundness":
        return part.roundness(name)
    if item.type.endswith("runout"):
        return float(np.ptp(part.dial(name, frame), axis=1 if item.type == "circular-runout" else None).max())
    if item.type == "straightness" and item.keys.get("of") != "centre":
        return widest_line(part.dial(name, frame).T if has_centre else part.dial(name, frame))
    if item.type in ("flatness", "cylindricity", "profile") or not has_centre:
        return part.surface_zone(item.names, frame, item.type == "profile")
    if item.type == "coaxiality" and part.asme:
        return part.median_points(name, frame)
    if item.material:
        walls = part.walls(item.names, 1 if item.material == "maximum" else -1, room=ALLOWANCE / 2)
    else:
        extracted = not part.asme or item.type == "straightness"
        walls = [wall for feature in item.features for wall in part.centre_walls(feature, extracted)]
    for letter in (word[0] for word in item.datums.split() if word not in held):
        walls += part.walls(drawing.datums[letter], give=None, room=(ALLOWANCE + drawing.own_tolerances[letter]) / 2)
    try:
        return 2 * press(walls, frame.floating() if item.type in ORIENTATIONS else frame)[0]
    except Jammed:
        return np.nan


def true_range(item: Item, drawing: Drawing, part: MadePart) -> tuple[float, float]:
    if item.type in SIZES:
        return part.sizes(item.features[0], item.has_envelope("asme" if part.asme else "iso"))
    zone = true_zone(item, drawing, part)
    return zone, zone


def plan_text(drawing: Drawing, standard: str, uncertainty: float, numbers: dict[str, int], tolerances: list[float]) -> str:
    """A characteristic is named by its item's index; those of a simultaneous group have a suffix."""
    text = f'[scanner]\nuncertainty = {uncertainty}\n\n[drawing]\nstandard = "{standard}"\n\n[datums]\n'
    text += "".join(f"{letter} = {[numbers[name] for name in names]}\n" for letter, names in drawing.datums.items())
    for k, (item, tolerance) in enumerate(zip(drawing.items, tolerances)):
        for n, names in enumerate(item.features if item.simultaneous else [item.names]):
            stated: dict[str, object] = {
                "name": f"{k}.{n}" if item.simultaneous else str(k), "type": item.type, "tolerance": tolerance,
                "faces": [numbers[name] for name in names], "datums": item.datums.split(), "material": item.material}
            keys = {key: value for key, value in stated.items() if value} | item.keys
            text += "\n[[characteristic]]\n" + "".join(f"{key} = {json.dumps(value)}\n" for key, value in keys.items())
    return text
