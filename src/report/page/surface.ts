import { Vector3 } from "three";
import type { Row } from "./data";

/** As features.csv has it, and with the side of the material. */
export interface Surface {
  type: string;
  point: Vector3;
  axis: Vector3;
  radius: number;
  radius2: number;
  /** Degrees. */
  angle: number;
  /** -1 for a hole. */
  sense: number;
}

/** None for a freeform face, or one that was not measured. */
export function surfaceIn(row: Row, sense: number): Surface | undefined {
  if (Number.isNaN(row.number("x"))) return undefined;
  const [radius, radius2, angle] = [row.number("radius"), row.number("radius2"), row.number("angle")];
  return {
    type: row.text("type"),
    point: new Vector3(...row.vector()),
    axis: new Vector3(...row.vector("n")),
    radius,
    radius2,
    angle,
    sense,
  };
}

const arm = new Vector3();

/** Positive outside the material. */
export function distanceFrom(surface: Surface, point: Vector3): number {
  arm.subVectors(point, surface.point);
  if (surface.type === "sphere") return surface.sense * (arm.length() - surface.radius);
  const along = arm.dot(surface.axis);
  if (surface.type === "plane") return along;
  const out = Math.sqrt(Math.max(0, arm.lengthSq() - along * along)) - surface.radius;
  if (surface.type === "torus") return surface.sense * (Math.hypot(out, along) - surface.radius2);
  const angle = surface.type === "cone" ? (surface.angle * Math.PI) / 180 : 0;
  return surface.sense * (out * Math.cos(angle) - along * Math.sin(angle));
}

export function normalOf(surface: Surface, point: Vector3): Vector3 {
  const slope = (x: number, y: number, z: number): number => {
    const step = new Vector3(x, y, z).multiplyScalar(1e-4);
    return distanceFrom(surface, point.clone().add(step)) - distanceFrom(surface, point.clone().sub(step));
  };
  return new Vector3(slope(1, 0, 0), slope(0, 1, 0), slope(0, 0, 1)).normalize();
}
