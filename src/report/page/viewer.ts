import {
  Box3,
  DirectionalLight,
  Group,
  AmbientLight,
  InstancedMesh,
  type Intersection,
  LineSegments,
  Matrix4,
  Mesh,
  type Object3D,
  PerspectiveCamera,
  Raycaster,
  Scene,
  Sphere,
  Vector2,
  Vector3,
  WebGLRenderer,
} from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { button, type Child, fill, h, note } from "./dom";

export interface Label {
  text: string;
  point: Vector3;
  /** Without one, it is seen from every side. */
  normal?: Vector3;
}

const open = new Set<Viewer>();

/** Browsers allow only a few 3D canvases at a time. */
export function closeViewers(): void {
  for (const viewer of open) viewer.close();
  open.clear();
}

function newRenderer(): WebGLRenderer | undefined {
  const canvas = h("canvas");
  const context = canvas.getContext("webgl2", { antialias: true, alpha: true, preserveDrawingBuffer: true });
  return context ? new WebGLRenderer({ canvas, context }) : undefined;
}

/** A model to turn, with Z up. It is drawn only when something has changed. */
export class Viewer {
  readonly element = h("div", "viewer");
  readonly content = new Group();
  onPick: (hit: Intersection | undefined, event: MouseEvent) => void = () => undefined;
  private readonly renderer = newRenderer();
  private readonly scene = new Scene();
  private readonly camera = new PerspectiveCamera(28);
  private readonly controls: OrbitControls;
  private readonly overlay = h("div", "overlay");
  private readonly tags = h("div", "tags");
  private readonly watcher = new ResizeObserver(() => this.draw());
  private labels: Label[] = [];
  private occluder?: Object3D;
  private marked = "";
  private follower?: Viewer;
  private due = 0;

  constructor() {
    open.add(this);
    this.camera.up.set(0, 0, 1);
    const lamp = new DirectionalLight(0xffffff, 1.55);
    lamp.position.set(-0.35, 0.55, 1);
    this.camera.add(lamp, lamp.target);
    this.scene.add(this.content, this.camera, new AmbientLight(0xffffff, 1.75));
    const canvas = this.renderer?.domElement ?? note("This browser draws no 3D. The tables hold every number.");
    this.controls = new OrbitControls(this.camera, canvas);
    this.controls.addEventListener("change", () => this.moved());
    let pressed = new Vector2();
    canvas.addEventListener(
      "pointerdown",
      (event) => (pressed = new Vector2((event as MouseEvent).clientX, (event as MouseEvent).clientY)),
    );
    canvas.onclick = (event) => {
      if (pressed.distanceTo(new Vector2(event.clientX, event.clientY)) < 4) this.onPick(this.hitAt(event), event);
    };
    const views: [string, number, number, number][] = [
      ["Home", 1, -1.3, 0.9],
      ["Top", 0, -1e-3, 1],
      ["Bottom", 0, -1e-3, -1],
      ["Back", -1, 1.3, 0.9],
    ];
    const buttons = h("div", "views", ...views.map(([name, ...from]) => button(name, () => this.frame(new Vector3(...from)))));
    fill(this.element, canvas, this.tags, this.overlay, buttons);
    this.watcher.observe(this.element);
  }

  frame(from = new Vector3(1, -1.3, 0.9)): void {
    const sphere = new Box3().setFromObject(this.content).getBoundingSphere(new Sphere());
    const radius = this.reachFrom(sphere.center) || sphere.radius || 1;
    this.controls.target.copy(sphere.center);
    this.camera.position
      .copy(from)
      .setLength(4.3 * radius)
      .add(sphere.center);
    Object.assign(this.camera, { near: radius / 100, far: radius * 50 });
    this.controls.update();
    this.moved();
  }

  /** The two then turn as one. */
  couple(other: Viewer): void {
    this.follower = other;
    other.follower = this;
  }

  show(...overlay: Child[]): void {
    fill(this.overlay, ...overlay);
    this.draw();
  }

  /** Each is shown while `occluder` does not hide it, and no earlier one is in its place. */
  label(labels: Label[], occluder?: Object3D): void {
    this.labels = labels;
    this.occluder = occluder;
    this.draw();
  }

  mark(label: string): void {
    this.marked = label;
    this.draw();
  }

  draw(): void {
    this.due ||= requestAnimationFrame(() => {
      this.due = 0;
      const { clientWidth: width, clientHeight: height } = this.element;
      if (!this.renderer || width === 0) return;
      const size = this.renderer.getSize(new Vector2());
      if (size.x !== width || size.y !== height) this.renderer.setDrawingBufferSize(width, height, Math.min(2, devicePixelRatio));
      this.camera.aspect = width / height;
      this.element.style.setProperty("--aspect", String(this.camera.aspect));
      this.camera.zoom = Math.min(1, this.camera.aspect);
      this.camera.updateProjectionMatrix();
      this.renderer.render(this.scene, this.camera);
      this.placeLabels(width, height);
      this.element.dataset.drawn = String(this.renderer.info.render.triangles);
    });
  }

  close(): void {
    cancelAnimationFrame(this.due);
    this.watcher.disconnect();
    this.controls.dispose();
    this.content.traverse((object) => (object instanceof Mesh || object instanceof LineSegments) && object.geometry.dispose());
    this.renderer?.dispose();
    this.renderer?.getContext().getExtension("WEBGL_lose_context")?.loseContext();
  }

  /** Of a sample of the points. A box's corners lie well outside a round part. */
  private reachFrom(centre: Vector3): number {
    const [point, pose] = [new Vector3(), new Matrix4()];
    let reach = 0;
    this.content.traverse((object) => {
      if (!(object instanceof Mesh)) return;
      const points = (object as Mesh).geometry.getAttribute("position");
      const count = object instanceof InstancedMesh ? object.count : 1;
      for (let k = 0; k < count; k++) {
        if (object instanceof InstancedMesh) object.getMatrixAt(k, pose);
        else pose.copy(object.matrixWorld);
        for (let i = 0; i < points.count; i += Math.ceil((points.count * count) / 1500))
          reach = Math.max(reach, point.fromBufferAttribute(points, i).applyMatrix4(pose).distanceTo(centre));
      }
    });
    return reach;
  }

  private moved(): void {
    this.draw();
    const other = this.follower;
    if (!other) return;
    other.camera.position.copy(this.camera.position);
    other.camera.quaternion.copy(this.camera.quaternion);
    Object.assign(other.camera, { near: this.camera.near, far: this.camera.far });
    other.controls.target.copy(this.controls.target);
    other.draw();
  }

  private hitAt(event: MouseEvent): Intersection | undefined {
    const box = this.element.getBoundingClientRect();
    const ray = new Raycaster();
    ray.setFromCamera(
      new Vector2((2 * (event.clientX - box.left)) / box.width - 1, 1 - (2 * (event.clientY - box.top)) / box.height),
      this.camera,
    );
    const solids: Object3D[] = [];
    this.content.traverseVisible(
      (object) => (object instanceof Mesh || object instanceof InstancedMesh) && !object.userData.ghost && solids.push(object),
    );
    return ray.intersectObjects(solids, false)[0];
  }

  private placeLabels(width: number, height: number): void {
    const taken: Vector2[] = [];
    const tags: HTMLElement[] = [];
    const eye = this.camera.position;
    for (const { text, point, normal } of this.labels) {
      const toEye = eye.clone().sub(point);
      const distance = toEye.length();
      const seen = point.clone().project(this.camera);
      const at = new Vector2(((seen.x + 1) * width) / 2, ((1 - seen.y) * height) / 2);
      if (tags.some((tag) => tag.textContent === text)) continue;
      toEye.normalize();
      if ((normal?.dot(toEye) ?? 1) < 0.1 || taken.some((other) => other.distanceTo(at) < 24)) continue;
      if (this.occluder && new Raycaster(point, toEye, 1e-3 * distance, distance).intersectObject(this.occluder).length > 0)
        continue;
      const tag = h("span", text === this.marked ? "picked" : "", text);
      Object.assign(tag.style, { left: `${50 * (seen.x + 1)}%`, top: `${50 * (1 - seen.y)}%` });
      taken.push(at);
      tags.push(tag);
    }
    fill(this.tags, ...tags);
  }
}
