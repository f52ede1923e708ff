import {
  BufferAttribute,
  BufferGeometry,
  DoubleSide,
  InstancedMesh,
  Matrix4,
  MeshLambertMaterial,
  type MeshLambertMaterialParameters,
  Vector3,
} from "three";
import type { Bundle, Row } from "./data";

/** One row of a `meshes` table; see shown_mesh.hpp. */
export interface ShownMesh {
  row: Row;
  origin: Vector3;
  /** Three to a point, from the origin. */
  points: Float32Array;
  /** Where its points begin in their table. */
  firstPoint: number;
  corners: Uint32Array;
  /** Of each triangle, from 1. */
  faces: Uint32Array;
}

export function interleave<T extends Float32Array | Uint32Array>(into: T, columns: ArrayLike<number>[], first: number): T {
  columns.forEach((column, k) => {
    for (let i = 0; i < into.length / columns.length; i++) into[columns.length * i + k] = column[first + i] ?? 0;
  });
  return into;
}

export function meshesIn(bundle: Bundle, prefix: string): ShownMesh[] {
  const columnsIn = (table: string, ...names: string[]): ArrayLike<number>[] =>
    names.map((name) => bundle.table(`${prefix}_${table}`).numbers(name));
  let [firstPoint, firstTriangle] = [0, 0];
  return bundle
    .table(`${prefix}_meshes`)
    .rows()
    .map((row) => {
      const [points, triangles] = [row.number("points"), row.number("triangles")];
      const mesh = {
        row,
        origin: new Vector3(...row.vector()),
        firstPoint,
        points: interleave(new Float32Array(3 * points), columnsIn("points", "x", "y", "z"), firstPoint),
        corners: interleave(new Uint32Array(3 * triangles), columnsIn("triangles", "a", "b", "c"), firstTriangle),
        faces: interleave(new Uint32Array(triangles), columnsIn("triangles", "face"), firstTriangle),
      };
      firstPoint += points;
      firstTriangle += triangles;
      return mesh;
    });
}

export function geometryOf(mesh: Pick<ShownMesh, "points" | "corners">): BufferGeometry {
  return new BufferGeometry()
    .setAttribute("position", new BufferAttribute(mesh.points, 3))
    .setIndex(new BufferAttribute(mesh.corners, 1));
}

export function paint(parameters: MeshLambertMaterialParameters = {}): MeshLambertMaterial {
  return new MeshLambertMaterial({
    flatShading: true,
    side: DoubleSide,
    polygonOffset: true,
    polygonOffsetFactor: 1,
    polygonOffsetUnits: 1,
    ...parameters,
  });
}

/** From the columns r00 to tz. */
export function poseIn(row: Row): Matrix4 {
  const line = (r: number): number[] => [0, 1, 2].map((c) => row.number(`r${r}${c}`)).concat(row.number(`t${"xyz"[r]}`));
  return new Matrix4().fromArray([...line(0), ...line(1), ...line(2), 0, 0, 0, 1]).transpose();
}

/** The graphics card works in floats, so a model is drawn about a `centre` near it. */
export function placed(mesh: ShownMesh, pose: Matrix4, centre: Vector3): Matrix4 {
  return new Matrix4()
    .makeTranslation(centre.clone().negate())
    .multiply(pose)
    .multiply(new Matrix4().makeTranslation(mesh.origin));
}

export function instancesOf(geometry: BufferGeometry, material: MeshLambertMaterial, poses: Matrix4[]): InstancedMesh {
  const instances = new InstancedMesh(geometry, material, poses.length);
  poses.forEach((pose, k) => instances.setMatrixAt(k, pose));
  return instances;
}
