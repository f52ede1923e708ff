"""Errors of the manifold's faces as formulae, and a check of what a plan reads against their closed forms."""
import numpy as np

import manifold

from drawings import OnManifold, outwards, toml

ABC = "BASE FRONT LEFT"
STANDARDS = ("iso", "asme")


def shaped(name, radius=lambda turn, along: 0, x=0.0, y=0.0, bow=0.0):
    """Adds to a round face's radius, and moves its axis. `along` runs from -1 to 1, and the bow is towards x."""
    *centre, _, low, high, _ = manifold.ROUNDS[name]

    def move(px, py, pz):
        along = (2 * pz - low - high) / (high - low)
        dx, dy, _ = outwards(px, py, centre, radius(np.arctan2(py - centre[1], px - centre[0]), along))
        return dx + x + bow * (1 - along**2), dy + y, 0

    return {name: move}


def lobed(name, count, height, grown=0.0):
    return shaped(name, lambda turn, along: grown + height * np.cos(count * turn))


def moved(name, x=0.0, y=0.0, grown=0.0):
    return shaped(name, lambda turn, along: grown, x, y)


def spot(x, y, centre, width):
    """1 at the centre, and half of that on a circle of this diameter."""
    return 0.5 ** (4 * ((x - centre[0]) ** 2 + (y - centre[1]) ** 2) / width**2)


def number(row, key):
    """`net` is the value less its bonus."""
    if key == "net":
        return number(row, "actual") - float(row["bonus"] or 0)
    return float(row.get(key) or "nan")


def inline(value):
    """As TOML, with tables inside lists too."""
    if isinstance(value, dict):
        return "{" + ", ".join(f"{key} = {inline(item)}" for key, item in value.items()) + "}"
    return "[" + ", ".join(map(inline, value)) + "]" if isinstance(value, list) else toml(value)


class OnGauges(OnManifold):
    def read(self, scan, characteristics, standard="iso", datums=None):
        """Returns each characteristic's row."""
        head = f'[scanner]\nuncertainty = 0.001\n[drawing]\nstandard = "{standard}"\n[datums]\n'
        head += "".join(f"{letter} = {inline(value)}\n" for letter, value in (datums or {}).items())
        self.runs = getattr(self, "runs", 0) + 1
        found = self.judge(self.plan({str(k): keys for k, keys in enumerate(characteristics)}, head), scan,
                           out=f"{self.id().split('.')[-1]}-{self.runs}")
        return [found[str(k)] for k in range(len(characteristics))]

    def expect(self, scan, cases, standard="iso", datums=None, within=0.004):
        """A case is a characteristic, its verdict or None, and values by column."""
        found = self.read(scan, [keys for keys, _, _ in cases], standard, datums)
        for (keys, verdict, values), row in zip(cases, found):
            with self.subTest(standard=standard, **keys):
                for key, value in values.items():
                    self.assertLessEqual(abs(number(row, key) - value), within, f"{key} should be {value:.4f}: {row}")
                if verdict:
                    self.assertEqual(row["verdict"], verdict, row)
        return found


def case(keys, verdict=None, **values):
    return keys, verdict, values
