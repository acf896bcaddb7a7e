/** The anywidget entry point: keeps the stage in step with the traits that Python sets. */

import type { AnyModel } from "@anywidget/types";
import { Group, type Vector2 } from "three";
import { labels, showFarWalls, walls } from "./box";
import { watchGestures } from "./gestures";
import { cloud, rings, solids } from "./objects";
import { element, Overlay } from "./overlay";
import { floats, type Traits } from "./protocol";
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
      if (stale.has(name)) stage.show(name, solids(model.get(name), layer));
    });
    if (stale.has("legend")) overlay.showLegend(model.get("legend"));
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
    if (event.key === "0") stage.reset();
    else if (!stage.press(event.key)) return;
    event.preventDefault();
    event.stopPropagation();
  });
  overlay.reset.addEventListener("click", () => stage.reset());

  return () => {
    for (const stop of listeners) stop();
    model.off("msg:custom", answer);
    stage.close();
  };
}

export default { render };
