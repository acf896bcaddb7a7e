// Reports gestures on a plot. What they mean is decided in Python.
const KEYS = /^(Arrow.*|Escape|Enter|[-+=0 mnpMNP])$/;

function render({ model, el }) {
  const tip = document.createElement("div");
  tip.className = "hps-tip";
  tip.setAttribute("role", "status");
  const ring = document.createElement("div");
  ring.style.cssText = `position: absolute; width: 14px; height: 14px; translate: -50% 50%;
    border: 2px solid; border-radius: 50%; pointer-events: none`;
  el.append(ring, tip);
  el.classList.add("hps-pointer");
  el.tabIndex = 0;
  el.setAttribute("role", "application");

  let drag = null;
  let inside = false;
  const tell = (name, value) => {
    model.set(name, value);
    model.save_changes();
  };
  const place = (event) => {
    const box = el.getBoundingClientRect();
    return [(event.clientX - box.left) / box.width, (box.bottom - event.clientY) / box.height];
  };
  const put = (element, [x, y]) => {
    element.style.left = `${100 * x}%`;
    element.style.bottom = `${100 * y}%`;
  };
  const putTip = ([x, y]) => {
    put(tip, [x, y]);
    tip.style.translate = `${x > 0.5 ? "calc(-100% - 12px)" : "12px"} ${y > 0.5 ? "calc(100% + 12px)" : "-12px"}`;
  };
  const paint = () => {
    const focus = model.get("focus");
    ring.hidden = !focus.length || document.activeElement !== el;
    if (!ring.hidden) {
      put(ring, focus);
      putTip(focus);
    }
    if (tip.textContent !== model.get("tip")) tip.textContent = model.get("tip");
    tip.hidden = (!inside && ring.hidden) || drag !== null || !model.get("tip");
    el.style.cursor = model.get("cursor");
    el.setAttribute("aria-label", model.get("label"));
  };

  el.addEventListener("pointerdown", (event) => {
    if (event.button !== 0) return;
    el.setPointerCapture(event.pointerId);
    const start = place(event);
    drag = { id: event.timeStamp, start, now: start, shift: event.shiftKey, done: false };
    tell("drag", drag);
    paint();
  });
  // JupyterLab would start dragging the cell, or extend its selection.
  el.addEventListener("mousedown", (event) => {
    event.preventDefault();
    event.stopPropagation();
    el.focus({ preventScroll: true });
  });
  el.addEventListener("pointermove", (event) => {
    const [x, y] = place(event);
    inside = true;
    if (drag) return tell("drag", (drag = { ...drag, now: [x, y] }));
    putTip([x, y]);
    tell("hover", [x, y]);
    paint();
  });
  for (const ending of ["pointerup", "pointercancel"]) {
    el.addEventListener(ending, () => {
      if (drag) tell("drag", { ...drag, done: true });
      drag = null;
    });
  }
  el.addEventListener("pointerleave", () => {
    inside = false;
    tell("hover", []);
    paint();
  });
  el.addEventListener(
    "wheel",
    (event) => {
      if (!(event.ctrlKey || event.metaKey || model.get("wheel_zooms"))) return;
      event.preventDefault();
      const turns = Math.max(-1, Math.min(1, event.deltaY / (event.deltaMode ? 3 : 100)));
      tell("wheel", [model.get("wheel")[0] + turns, ...place(event)]);
    },
    { passive: false },
  );
  el.addEventListener("dblclick", () => model.send({ key: "0" }));
  el.addEventListener("keydown", (event) => {
    if (event.ctrlKey || event.metaKey || event.altKey) return;
    if (!KEYS.test(event.key)) return;
    event.preventDefault();
    event.stopPropagation();
    model.send({ key: event.key, shift: event.shiftKey });
  });
  for (const name of ["focus", "blur"]) el.addEventListener(name, paint);

  const sizes = new ResizeObserver(() => {
    if (el.clientWidth && el.clientHeight) tell("size", [el.clientWidth, el.clientHeight]);
  });
  sizes.observe(el);
  for (const name of ["tip", "focus", "cursor", "label"]) model.on(`change:${name}`, paint);
  paint();
  return () => sizes.disconnect();
}

export default { initialize: window.hpsFollowRelay, render };
