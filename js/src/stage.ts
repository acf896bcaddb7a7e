/** The renderer, the camera and the lights. It draws only when something has changed. */

import {
  AmbientLight,
  DirectionalLight,
  type Object3D,
  Raycaster,
  Scene,
  Vector2,
  type Vector3,
  WebGLRenderer,
} from "three";
import { OrbitControls } from "three/addons/controls/OrbitControls.js";
import { bearing, FARTHEST, NEAREST, placeEye, startingCamera, steer } from "./camera";
import { release } from "./objects";
import { type Project, projector } from "./screen";

export class Stage {
  readonly camera = startingCamera();
  private readonly scene = new Scene();
  private readonly layers = new Map<string, Object3D>();
  private readonly size = new Vector2();
  private readonly renderer: WebGLRenderer;
  private readonly controls: OrbitControls;
  private readonly resizing = new ResizeObserver(() => this.invalidate());
  private retired: Object3D[] = [];
  private frame: number | null = null;

  /** A stage on this canvas, or null where the browser has no WebGL 2. */
  static open(canvas: HTMLCanvasElement, prepare: () => void): Stage | null {
    // The page's own background shows through, whatever its theme.
    const attributes = { alpha: true, antialias: true, preserveDrawingBuffer: true };
    const context = canvas.getContext("webgl2", attributes) as WebGL2RenderingContext | null;
    return context ? new Stage(canvas, context, prepare) : null;
  }

  private constructor(
    private readonly canvas: HTMLCanvasElement,
    context: WebGL2RenderingContext,
    private readonly prepare: () => void,
  ) {
    this.renderer = new WebGLRenderer({ canvas, context });
    this.renderer.setClearColor(0, 0);
    const lamp = new DirectionalLight(0xffffff, 3.6);
    lamp.position.set(-5, 7, -4);
    this.scene.add(new AmbientLight(0xffffff, 0.8), this.camera.add(lamp));

    this.controls = new OrbitControls(this.camera, canvas);
    this.controls.target.setZ(-0.16); // leaves room for the labels under the box
    this.controls.update();
    this.controls.saveState();
    this.controls.minDistance = NEAREST;
    this.controls.maxDistance = FARTHEST;
    this.controls.addEventListener("change", () => this.invalidate());
    canvas.addEventListener("webglcontextrestored", () => this.invalidate());
    this.resizing.observe(canvas);
  }

  /** Put an object on the stage in place of the one that had this name. */
  show(name: string, object: Object3D): void {
    const former = this.layers.get(name);
    if (former) this.retired.push(former.removeFromParent());
    this.layers.set(name, object);
    this.scene.add(object);
  }

  /** Draw at the next frame, once, however often this is called until then. */
  invalidate(): void {
    this.frame ??= requestAnimationFrame(() => this.draw());
  }

  projector(): Project {
    return projector(this.camera, this.size.x, this.size.y);
  }

  /** The nearest point of a clickable surface under a pixel. */
  surfaceAt(pixel: Vector2): Vector3 | undefined {
    const ray = new Raycaster();
    const { x, y } = pixel.clone().divide(this.size);
    ray.setFromCamera(new Vector2(2 * x - 1, 1 - 2 * y), this.camera);
    const parts = [...this.layers.values()].flatMap((layer) => layer.children);
    return ray.intersectObjects(parts.filter((part) => part.userData.clickable))[0]?.point;
  }

  /** Orbit or zoom for a key. Returns whether the key means anything here. */
  press(key: string): boolean {
    const known = steer(this.camera.position, this.controls.target, key);
    if (known) this.controls.update();
    return known;
  }

  /** Where the camera is, as the trait `camera` has it. */
  get bearing(): number[] {
    return bearing(this.camera.position, this.controls.target);
  }

  /** Put the camera there, or for no numbers where it starts. */
  look(from: number[]): void {
    if (from.length < 3) this.controls.reset();
    else placeEye(this.camera.position, this.controls.target, from);
    this.controls.update();
  }

  /** Call `listener` when a gesture that moved the camera ends. */
  onOrbit(listener: () => void): void {
    let before = "";
    this.controls.addEventListener("start", () => {
      before = String(this.bearing);
    });
    this.controls.addEventListener("end", () => before === String(this.bearing) || listener());
  }

  close(): void {
    if (this.frame !== null) cancelAnimationFrame(this.frame);
    this.resizing.disconnect();
    this.controls.dispose();
    release(this.scene);
    this.renderer.dispose();
    // Browsers allow a page only some 16 contexts.
    this.renderer.forceContextLoss();
  }

  private draw(): void {
    this.frame = null;
    const size = new Vector2(this.canvas.clientWidth, this.canvas.clientHeight);
    if (!size.x || !size.y) return; // hidden for now; the observer calls again
    if (!size.equals(this.size)) {
      this.size.copy(size);
      this.renderer.setPixelRatio(Math.min(window.devicePixelRatio, 2));
      this.renderer.setSize(size.x, size.y, false);
      this.camera.aspect = size.x / size.y;
      this.camera.zoom = Math.min(1, this.camera.aspect / 1.2);
      this.camera.updateProjectionMatrix();
    }
    this.prepare();
    this.renderer.render(this.scene, this.camera);
    // Only now, so that the new objects inherit the compiled shaders of the old.
    this.retired.forEach(release);
    this.retired = [];
  }
}
