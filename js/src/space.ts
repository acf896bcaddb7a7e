/** The anywidget entry point: keeps the stage in step with the traits that Python sets. */

import type { AnyModel } from "@anywidget/types";
import { Group, type Vector2 } from "three";
import { labels, showFarWalls, walls } from "./box";
import { watchGestures } from "./gestures";
import { cloud, rings, solids } from "./objects";
import { element, Overlay } from "./overlay";
import { floats, INK, type Traits } from "./protocol";
import { nearestRow } from "./screen";
import { Stage } from "./stage";
import "./space.css";

const LAYERS = ["outlines", "bodies", "pointer"] as const;
const TRAITS = ["axes", "rows", "marks", "selected", "legend", ...LAYERS] as const;

/** How many pixels from a row the pointer may be and still mean it. */
const REACH = 6;

const NO_WEBGL =
  "The 3-D view needs WebGL 2, which this browser lacks or has switched off. " +
  "Turn on hardware acceleration in its settings, or call explorer.fit.plot() for a still picture.";

const KEYS = "Drag or use the arrow keys to orbit, scroll or use + and - to zoom, 0 to reset.";

function render({ model, el }: { model: AnyModel<Traits>; el: HTMLElement }): () => void {
  const root = element("div", "frame");
  const canvas = element("canvas", "canvas");
  el.append(root);

  const stale = new Set<keyof Traits>(TRAITS);
  let rows = new Float32Array();
  let box = new Group();

  const opened = Stage.open(canvas, prepare);
  if (!opened) {
    root.replaceWith(element("p", "notice", NO_WEBGL));
    return () => {};
  }
  const stage = opened;
  root.append(canvas);
  const overlay = new Overlay(root);

  function inked<Thing extends { color: string }>(thing: Thing): Thing {
    return thing.color === INK ? { ...thing, color: getComputedStyle(root).color } : thing;
  }

  function prepare(): void {
    const axes = model.get("axes");
    if (stale.has("axes")) {
      box = walls(axes);
      stage.show("box", box);
      const titles = axes.map((axis) => axis.title).join(", ");
      canvas.setAttribute("aria-label", `3-D view of ${titles}. ${KEYS}`);
    }
    if (stale.has("rows")) rows = floats(model.get("rows"));
    if (stale.has("rows") || stale.has("marks")) {
      stage.show("rows", cloud(rows, model.get("marks")));
    }
    if (stale.has("selected")) stage.show("selected", rings(model.get("selected")));
    LAYERS.forEach((name, layer) => {
      if (stale.has(name)) stage.show(name, solids(model.get(name).map(inked), layer));
    });
    if (stale.has("legend")) overlay.showLegend(model.get("legend").map(inked));
    stale.clear();
    showFarWalls(box, stage.camera.position);
    overlay.showLabels(labels(axes, stage.projector()));
  }

  const listeners = TRAITS.map((trait) => {
    const listener = () => {
      stale.add(trait);
      stage.invalidate();
    };
    model.on(`change:${trait}`, listener);
    return () => model.off(`change:${trait}`, listener);
  });

  // Moves that were reported from here come back as changes, and are not followed again.
  let reported = "";
  function report(camera: number[]): void {
    reported = String(camera);
    model.set("camera", camera);
    model.save_changes();
  }
  function followCamera(): void {
    const camera = model.get("camera") ?? [];
    if (String(camera) !== reported) stage.look(camera);
    reported = String(camera);
  }
  function reset(): void {
    stage.look([]);
    report([]);
  }
  followCamera();
  model.on("change:camera", followCamera);
  stage.onOrbit(() => report(stage.bearing));

  const targets = {
    rowAt: (pixel: Vector2) => nearestRow(rows, stage.projector(), pixel, REACH),
    surfaceAt: (pixel: Vector2) => stage.surfaceAt(pixel),
  };
  const answer = watchGestures(canvas, targets, overlay, (gesture) => model.send(gesture));
  model.on("msg:custom", answer);

  canvas.tabIndex = 0;
  canvas.setAttribute("role", "application");
  // Else JupyterLab takes the arrow keys to move between cells, and a right drag for its menu.
  root.dataset.lmSuppressShortcuts = "true";
  root.dataset.jpSuppressContextMenu = "true";
  canvas.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (event.key === "0") reset();
    else if (stage.press(event.key)) report(stage.bearing);
    else return;
    event.preventDefault();
    event.stopPropagation();
  });
  overlay.reset.addEventListener("click", reset);

  return () => {
    for (const stop of listeners) stop();
    model.off("change:camera", followCamera);
    model.off("msg:custom", answer);
    stage.close();
  };
}

export default { initialize: window.hpsFollowRelay, render };
