import {
  Box3,
  BufferAttribute,
  BufferGeometry,
  type Color,
  Group,
  LineBasicMaterial,
  LineSegments,
  Mesh,
  Triangle,
  Vector3,
} from "three";
import { geometryOf, paint, type ShownMesh } from "./meshes";
import type { Label } from "./viewer";

/** A point as one face has it. */
export interface Vertex {
  point: number;
  face: number;
  position: Vector3;
  normal: Vector3;
}

/** Halves every edge that is longer than `longest`. Neighbours agree on that, so no crack opens. */
function subdivide(mesh: ShownMesh, longest: number): { points: Vector3[]; corners: number[]; faces: number[] } {
  const points = Array.from({ length: mesh.points.length / 3 }, (_, i) => new Vector3().fromArray(mesh.points, 3 * i));
  const at = (i: number): Vector3 => points[i] ?? new Vector3();
  const middles = new Map<number, number>();
  const [corners, faces]: [number[], number[]] = [[], []];
  const split = (a: number, b: number, c: number, face: number): void => {
    const [ab, bc, ca] = [at(a).distanceToSquared(at(b)), at(b).distanceToSquared(at(c)), at(c).distanceToSquared(at(a))];
    if (!(Math.max(ab, bc, ca) > longest * longest) || faces.length > 600_000) {
      corners.push(a, b, c);
      faces.push(face);
    } else if (ab < bc || ab < ca) {
      split(b, c, a, face);
    } else {
      const key = Math.min(a, b) * 2 ** 24 + Math.max(a, b);
      const middle = middles.get(key) ?? points.push(at(a).clone().lerp(at(b), 0.5)) - 1;
      middles.set(key, middle);
      split(a, middle, c, face);
      split(middle, b, c, face);
    }
  };
  mesh.faces.forEach((face, t) =>
    split(mesh.corners[3 * t] ?? 0, mesh.corners[3 * t + 1] ?? 0, mesh.corners[3 * t + 2] ?? 0, face),
  );
  return { points, corners, faces };
}

/** A design's surface, fine enough to paint on and to bend, with the lines between its faces. */
export class Skin {
  readonly vertices: Vertex[] = [];
  /** For each point, the vertices there. */
  readonly meeting: Vertex[][];
  readonly size: number;
  readonly coarse: Mesh;
  private readonly corners: Uint32Array;
  private readonly faces: number[];
  private readonly borders: number[] = [];
  private readonly geometry = new BufferGeometry();

  constructor(
    private readonly mesh: ShownMesh,
    longest: number,
  ) {
    const fine = subdivide(mesh, longest);
    this.faces = fine.faces;
    this.meeting = fine.points.map(() => []);
    this.size = new Box3().setFromPoints(fine.points).getSize(new Vector3()).length();
    this.coarse = new Mesh(geometryOf(mesh), paint());
    const numbers = new Map<Vertex, number>();
    this.corners = Uint32Array.from(fine.corners, (point, k) => {
      const face = fine.faces[Math.floor(k / 3)] ?? 0;
      let vertex = this.meeting[point]?.find((other) => other.face === face);
      if (!vertex) {
        vertex = { point, face, position: fine.points[point] ?? new Vector3(), normal: new Vector3() };
        this.meeting[point]?.push(vertex);
        numbers.set(vertex, this.vertices.push(vertex) - 1);
      }
      return numbers.get(vertex) ?? 0;
    });
    for (const name of ["position", "color"])
      this.geometry.setAttribute(name, new BufferAttribute(new Float32Array(3 * this.vertices.length), 3));
    this.geometry.setIndex(new BufferAttribute(this.corners, 1));
    this.bend();
    this.vertices.forEach((vertex, i) => vertex.normal.fromBufferAttribute(this.geometry.getAttribute("normal"), i));
    this.findBorders();
  }

  private findBorders(): void {
    const seen = new Map<number, number>();
    this.corners.forEach((from, k) => {
      const to = this.corners[k % 3 === 2 ? k - 2 : k + 1] ?? 0;
      const [a, b] = [this.vertices[from], this.vertices[to]];
      if (!a || !b || this.meeting[a.point]?.length === 1 || this.meeting[b.point]?.length === 1) return;
      const key = Math.min(a.point, b.point) * 2 ** 24 + Math.max(a.point, b.point);
      if ((seen.get(key) ?? a.face) !== a.face) this.borders.push(from, to);
      seen.set(key, a.face);
    });
  }

  object(): Group {
    const lines = new BufferGeometry().setAttribute("position", this.geometry.getAttribute("position")).setIndex(this.borders);
    const surface = new Mesh(this.geometry, paint({ vertexColors: true, flatShading: this.borders.length === 0 }));
    return new Group().add(surface, new LineSegments(lines, new LineBasicMaterial({ color: 0x27303c })));
  }

  /** The border of a face, drawn over all else. */
  outline(face: number): LineSegments {
    const sides = this.borders.flatMap((from, k) => {
      const ends = [from, this.borders[k + 1] ?? from];
      const isOn = (end: number): boolean =>
        this.meeting[this.vertices[end]?.point ?? 0]?.some((vertex) => vertex.face === face) ?? false;
      return k % 2 === 0 && ends.every(isOn) ? ends : [];
    });
    const lines = new BufferGeometry().setAttribute("position", this.geometry.getAttribute("position")).setIndex(sides);
    return new LineSegments(lines, new LineBasicMaterial({ color: 0xe000c0, depthTest: false, transparent: true }));
  }

  faceOf(triangle: number | null | undefined): number | undefined {
    return this.faces[triangle ?? -1];
  }

  colour(colourOf: (vertex: Vertex, index: number) => Color): void {
    const colours = this.geometry.getAttribute("color");
    this.vertices.forEach((vertex, i) => colourOf(vertex, i).toArray(colours.array, 3 * i));
    colours.needsUpdate = true;
  }

  /** Moves each point, with all the vertices there. */
  bend(shiftOf: (meeting: Vertex[]) => Vector3 | undefined = () => undefined): void {
    const shifts = this.meeting.map(shiftOf);
    const positions = this.geometry.getAttribute("position");
    const moved = new Vector3();
    this.vertices.forEach((vertex, i) => {
      const shift = shifts[vertex.point];
      (shift ? moved.addVectors(vertex.position, shift) : vertex.position).toArray(positions.array, 3 * i);
    });
    positions.needsUpdate = true;
    this.geometry.computeVertexNormals();
    this.geometry.computeBoundingBox();
    this.geometry.computeBoundingSphere();
  }

  /** A few places on each of the largest faces, of which the first in sight gets its number. */
  labels(most: number): Label[] {
    const found = new Map<number, { area: number; places: (Required<Label> & { area: number })[] }>();
    const corner = (k: number): Vector3 => new Vector3().fromArray(this.mesh.points, 3 * (this.mesh.corners[k] ?? 0));
    this.mesh.faces.forEach((face, t) => {
      const triangle = new Triangle(corner(3 * t), corner(3 * t + 1), corner(3 * t + 2));
      const entry = found.get(face) ?? { area: 0, places: [] };
      const area = triangle.getArea();
      entry.area += area;
      entry.places.push({
        text: String(face),
        point: triangle.getMidpoint(new Vector3()),
        normal: triangle.getNormal(new Vector3()),
        area,
      });
      found.set(face, entry);
    });
    const largest = [...found.values()].sort((a, b) => b.area - a.area).slice(0, most);
    return largest.flatMap(({ places }) => {
      const chosen: Required<Label>[] = [];
      for (const place of places.sort((a, b) => b.area - a.area))
        if (chosen.length < 6 && chosen.every((other) => other.normal.dot(place.normal) < 0.7)) chosen.push(place);
      return chosen;
    });
  }
}
