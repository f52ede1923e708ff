"""Writes AP242 semantic tolerances onto a STEP file from Gmsh."""
import re
from pathlib import Path


def listed(items):
    return f"({','.join(map(str, items))})"


class Annotated:
    """Each method adds instances and returns the reference to the main one. Faces go by their numbers."""

    def __init__(self, path, solid=0):
        self.text = Path(path).read_text()
        self.body = dict(re.findall(r"(#\d+) = ([^;]*);", self.text))
        self.more = {}
        brep = self.named("MANIFOLD_SOLID_BREP")[solid]
        self.faces = self.under(self.under(brep)[0])
        self.representation = next(key for key in self.named("ADVANCED_BREP") if brep in self.under(key))
        self.context = self.under(self.representation)[-1]
        self.shape = next(self.under(key)[0]
                          for key in self.named("SHAPE_DEFINITION_REP") if self.representation in self.under(key))
        self.millimetre = next(key for key in self.under(self.context) if "LENGTH_UNIT" in self.body[key])

    def named(self, start):
        return [key for key, body in self.body.items() if body.startswith(start)]

    def under(self, key):
        return re.findall(r"#\d+", self.body[key])

    def new(self, keyword, *attributes):
        key = f"#{50_000 + len(self.more)}"
        self.more[key] = keyword + (listed(attributes) if attributes else "")
        return key

    def write(self, path):
        end = self.text.rindex("ENDSEC;", 0, self.text.index("END-ISO"))
        head, tail = self.text[:end], self.text[end:]
        Path(path).write_text(head + "".join(f"{key}={body};\n" for key, body in self.more.items()) + tail)
        return path

    def edge(self, one, other):
        def edges(face):
            loops = [self.under(bound)[0] for bound in self.under(self.faces[face - 1])[:-1]]
            return {self.under(oriented)[0] for loop in loops for oriented in self.under(loop)}
        return min(edges(one) & edges(other))

    def point(self, at, keyword="CARTESIAN_POINT"):
        return self.new(keyword, "''", listed(map(float, at)))

    def placement(self, at=(0, 0, 0), z=(0, 0, 1), x=(1, 0, 0), name="orientation"):
        return self.new("AXIS2_PLACEMENT_3D", f"'{name}'", self.point(at), self.point(z, "DIRECTION"), self.point(x, "DIRECTION"))

    def disc(self, at, radius):
        """A face that is not of the solid."""
        place = self.placement(at)
        vertex = self.new("VERTEX_POINT", "''", self.point((at[0] + radius, *at[1:])))
        edge = self.new("EDGE_CURVE", "''", vertex, vertex, self.new("CIRCLE", "''", place, float(radius)), ".T.")
        loop = self.new("EDGE_LOOP", "''", listed([self.new("ORIENTED_EDGE", "''", "*", "*", edge, ".T.")]))
        return self.new("ADVANCED_FACE", "''", listed([self.new("FACE_OUTER_BOUND", "''", loop, ".T.")]),
                        self.new("PLANE", "''", place), ".T.")

    def length(self, value, name=""):
        return self.new(f"(LENGTH_MEASURE_WITH_UNIT()MEASURE_REPRESENTATION_ITEM()"
                        f"MEASURE_WITH_UNIT(LENGTH_MEASURE({float(value)}),{self.millimetre})REPRESENTATION_ITEM('{name}'))")

    def words(self, text, name="dimensional note"):
        return self.new("DESCRIPTIVE_REPRESENTATION_ITEM", f"'{name}'", f"'{text}'")

    def describe(self, owner, *items):
        values = self.new("REPRESENTATION", "''", listed(items), self.context)
        self.new("PROPERTY_DEFINITION_REPRESENTATION", self.new("PROPERTY_DEFINITION", "''", "''", owner), values)

    def note(self, text):
        self.describe(self.shape, self.words(text, ""))

    def on(self, *items, kind="SHAPE_ASPECT"):
        aspect = self.new(kind, "''", "''", self.shape, ".T.")
        for item in items:
            self.new("GEOMETRIC_ITEM_SPECIFIC_USAGE", "''", "''", aspect, self.representation,
                     self.faces[item - 1] if isinstance(item, int) else item)
        return aspect

    def dimension(self, kind, sides, nominal, deviations=None, items=(), name="", fit=None):
        sides = [self.on(*side) if isinstance(side, tuple) else self.on(side) for side in sides]
        own = (self.new("DIMENSIONAL_SIZE", *sides, f"'{kind}'") if len(sides) == 1
               else self.new("DIMENSIONAL_LOCATION", f"'{kind}'", "$", *sides))
        values = self.new("SHAPE_DIMENSION_REPRESENTATION", f"'{name}'", listed([self.length(nominal, "nominal value"), *items]),
                          self.context)
        self.new("DIMENSIONAL_CHARACTERISTIC_REPRESENTATION", own, values)
        if deviations:
            self.new("PLUS_MINUS_TOLERANCE", self.new("TOLERANCE_VALUE", *map(self.length, deviations)), own)
        if fit:
            self.new("PLUS_MINUS_TOLERANCE", self.new("LIMITS_AND_FITS", f"'{fit[0]}'", "''", f"'{fit[1:]}'", "''"), own)
        return own

    def datum(self, letter, *features):
        datum = self.new("DATUM", "''", "$", self.shape, ".F.", f"'{letter}'")
        for feature in features:
            self.new("SHAPE_ASPECT_RELATIONSHIP", "''", "$",
                     self.on(feature, kind="DATUM_FEATURE") if isinstance(feature, int) else feature,
                     datum)
        return datum

    def target(self, shape, placement, **sizes):
        target = self.new("PLACED_DATUM_TARGET_FEATURE", "''", f"'{shape}'", self.shape, ".T.", "'1'")
        self.describe(target, placement, *(self.length(value, f"target {name}") for name, value in sizes.items()))
        return target

    def tolerance(self, kind, item, width, datums=(), modifiers=(), records=()):
        """A datum is a reference, or one and its modifier."""
        records = [f"GEOMETRIC_TOLERANCE('','',{self.length(width)},{self.on(item)})", f"{kind}_TOLERANCE()", *records]
        cells = [self.new("DATUM_REFERENCE_COMPARTMENT", "''", "$", self.shape, ".F.",
                          *((datum, "$") if isinstance(datum, str)
                            else (datum[0], f"(SIMPLE_DATUM_REFERENCE_MODIFIER(.{datum[1]}.))")))
                 for datum in datums]
        if cells:
            system = self.new("DATUM_SYSTEM", "''", "$", self.shape, ".F.", listed(cells))
            records.append(f"GEOMETRIC_TOLERANCE_WITH_DATUM_REFERENCE(({system}))")
        if modifiers:
            records.append(f"GEOMETRIC_TOLERANCE_WITH_MODIFIERS({listed(f'.{word}.' for word in modifiers)})")
        return self.new(f"({''.join(sorted(records))})")

    def zone(self, tolerance, form="cylindrical or circular"):
        return self.new("TOLERANCE_ZONE", "''", "$", self.shape, ".F.", f"({tolerance})",
                        self.new("TOLERANCE_ZONE_FORM", f"'{form}'"))
