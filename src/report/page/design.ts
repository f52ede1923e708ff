import { Vector3 } from "three";
import { type Bundle, load, type Row } from "./data";
import { meshesIn, type ShownMesh } from "./meshes";
import { Skin } from "./skin";
import { distanceFrom, type Surface, surfaceIn } from "./surface";

const perVertex = 4;

/** For each vertex of a skin, mm; NaN where nothing was measured. */
export interface DeviationMap {
  fromNominal: Float32Array;
  /** From the fitted surface; for a freeform face, from its mean. */
  form: Float32Array;
}

/** A part number: its faces, its skin, and the sites at which maps of it have their values. */
export class Design {
  readonly name: string;
  readonly faces: Row[];
  readonly skin: Skin;
  readonly sites: Row[];
  private nearest?: { sites: Int32Array; weights: Float32Array };

  constructor(
    bundle: Bundle,
    readonly mesh: ShownMesh,
  ) {
    this.name = mesh.row.text("name");
    this.faces = bundle.table("design_faces").rows({ part_number: this.name });
    this.sites = bundle.table("design_sites").rows({ part_number: this.name });
    this.skin = new Skin(mesh, 1.2 * mesh.row.number("step"));
  }

  /** About the mesh's origin. `row` has the face as it was measured. */
  surface(face: number, row = this.faces[face - 1]): Surface | undefined {
    const surface = row && surfaceIn(row, this.faces[face - 1]?.number("sense") ?? 1);
    surface?.point.sub(this.mesh.origin);
    return surface;
  }

  title(face: number): string {
    const name = this.faces[face - 1]?.text("name");
    return `Face ${face}${name ? `, ${name}` : ""}`;
  }

  private findNearest(): { sites: Int32Array; weights: Float32Array } {
    const step = this.mesh.row.number("step");
    const places = this.sites.map((site) => new Vector3(...site.vector()).sub(this.mesh.origin));
    const keyOf = (face: number, p: Vector3, x: number, y: number, z: number): number =>
      ((face * 4096 + Math.floor(p.x / step + x)) * 4096 + Math.floor(p.y / step + y)) * 4096 + Math.floor(p.z / step + z);
    const cells = new Map<number, number[]>();
    places.forEach((place, k) => {
      const key = keyOf(this.sites[k]?.number("face") ?? 0, place, 0, 0, 0);
      cells.set(key, [...(cells.get(key) ?? []), k]);
    });
    const sites = new Int32Array(perVertex * this.skin.vertices.length).fill(-1);
    const weights = new Float32Array(sites.length);
    // A mesh is one face, on both sides of its walls.
    const normals = this.faces.length === 1 ? this.sites.map((site) => new Vector3(...site.vector("n"))) : [];
    this.skin.vertices.forEach(({ face, position, normal }, i) => {
      const near: [number, number][] = [];
      for (let k = 0; k < 27; k++) {
        for (const site of cells.get(keyOf(face, position, (k % 3) - 1, (Math.floor(k / 3) % 3) - 1, Math.floor(k / 9) - 1)) ??
          [])
          if ((normals[site]?.dot(normal) ?? 1) > 0)
            near.push([(places[site]?.distanceToSquared(position) ?? Infinity) / step ** 2, site]);
      }
      near
        .sort((a, b) => a[0] - b[0])
        .slice(0, perVertex)
        .forEach(([distance, site], k) => {
          sites[perVertex * i + k] = site;
          weights[perVertex * i + k] = Math.exp(-2.5 * distance);
        });
    });
    return { sites, weights };
  }

  /** From a value for each site to one for each vertex. */
  spread(values: ArrayLike<number>): Float32Array {
    const { sites, weights } = (this.nearest ??= this.findNearest());
    return Float32Array.from(this.skin.vertices, (_, i) => {
      let [sum, known, all] = [0, 0, 0];
      for (let k = perVertex * i; k < perVertex * (i + 1); k++) {
        const [value = NaN, weight = 0] = [values[sites[k] ?? -1], weights[k]];
        all += weight;
        if (Number.isNaN(value)) continue;
        sum += weight * value;
        known += weight;
      }
      return known > all / 2 ? sum / known : NaN;
    });
  }

  /** `code` is as deviation_map.hpp describes it. */
  map(code: string, features: Row[]): DeviationMap {
    const heights = this.sites.map((site, k) => {
      const level = code.charCodeAt(this.faces.length + k) - 80;
      const scale = 1e-4 * 2 ** ((code.charCodeAt(site.number("face") - 1) - 35) / 3);
      return level < -45 ? NaN : (scale * level * Math.abs(level)) / 45 ** 2;
    });
    const form = this.spread(heights);
    const pairs = features.map((row, f) => [this.surface(f + 1), this.surface(f + 1, row)]);
    const fromNominal = form.map((height, i) => {
      const vertex = this.skin.vertices[i];
      const [designed, made] = pairs[(vertex?.face ?? 0) - 1] ?? [];
      if (vertex && designed && made)
        return height + distanceFrom(designed, vertex.position) - distanceFrom(made, vertex.position);
      form[i] = height - (features[(vertex?.face ?? 0) - 1]?.number("deviation_mean") ?? NaN);
      return height;
    });
    return { fromNominal, form };
  }
}

const designs = new Map<string, Design>();

/** None if the results have no picture of it. */
export async function designNamed(name: string): Promise<Design | undefined> {
  const bundle = await load("designs");
  const mesh = designs.has(name) ? undefined : meshesIn(bundle, "design").find((m) => m.row.text("name") === name);
  if (mesh) designs.set(name, new Design(bundle, mesh));
  return designs.get(name);
}
