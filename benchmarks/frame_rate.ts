import { Box3, DirectionalLight, PerspectiveCamera, Scene, Sphere, Vector3, WebGLRenderer } from "three";
import { GLTFLoader } from "three/addons/loaders/GLTFLoader.js";

/** Over one turn about the whole model, at 1280 by 720, after a first frame that loads it. */
export async function frameRate(glb: ArrayBuffer): Promise<number> {
  const frames = 12;
  const model = (await new GLTFLoader().parseAsync(glb, "")).scene;
  const { center, radius } = new Box3().setFromObject(model).getBoundingSphere(new Sphere());
  const scene = new Scene().add(model, new DirectionalLight());
  const camera = new PerspectiveCamera(45, 1280 / 720, radius / 10, 10 * radius);
  const renderer = new WebGLRenderer();
  renderer.setSize(1280, 720);
  const context = renderer.getContext();
  let start = 0;
  for (let frame = 0; frame <= frames; frame++) {
    camera.position.copy(center).add(new Vector3().setFromSphericalCoords(2 * radius, 1, (2 * Math.PI * frame) / frames));
    camera.lookAt(center);
    renderer.render(scene, camera);
    // Reading a pixel waits for the frame.
    context.readPixels(0, 0, 1, 1, context.RGBA, context.UNSIGNED_BYTE, new Uint8Array(4));
    start ||= performance.now();
  }
  return (1000 * frames) / (performance.now() - start);
}
