// Keeps keys and the focus within the panel, and gives screen readers what ipywidgets omits.
// It serves every panel on the page, so only its first copy runs.
if (!window.hpswidgetKeyboard) {
  window.hpswidgetKeyboard = true;
  const FOCUSABLE = "button, select, input, summary, [tabindex='0']";
  const inPanel = (element) => element.closest?.(".hps");

  // Jupyter skips its shortcuts only if the focused element itself says so. Saving stays.
  const guard = ({ target, key, ctrlKey, metaKey }) => {
    const saves = (ctrlKey || metaKey) && key === "s";
    if (inPanel(target)) target.toggleAttribute("data-lm-suppress-shortcuts", !saves);
  };
  window.addEventListener("keydown", guard, true);

  // The two ends of a periodic slider are one place, so a step past one starts from the other.
  const wrap = ({ target, key }) => {
    if (!target.matches?.(".hps-round .noUi-handle")) return;
    const at = (end) => target.getAttribute("aria-valuenow") === target.getAttribute(end);
    const past = { ArrowRight: ["aria-valuemax", "Home"], ArrowLeft: ["aria-valuemin", "End"] };
    const [end, jump] = past[key] ?? [];
    if (end && at(end)) target.dispatchEvent(new KeyboardEvent("keydown", { key: jump }));
  };
  window.addEventListener("keydown", wrap, true);

  // A press on a slider, or in Safari on a button, would leave the focus with the notebook.
  const focusPressed = ({ target }) => {
    if (!inPanel(target)) return;
    const handle = target.closest(".widget-slider")?.querySelector(".noUi-handle");
    const pressed = handle ?? target.closest("button");
    if (pressed) setTimeout(() => pressed.focus({ preventScroll: true }));
  };
  for (const type of ["pointerdown", "click"]) window.addEventListener(type, focusPressed, true);

  // When the focused element is rebuilt, hidden or disabled, its twin or a neighbour takes over.
  let watching;
  const usable = (element) => !element.disabled && element.getClientRects().length > 0;
  const takeOver = (lost, around) => {
    for (const box of around) {
      const found = [...box.querySelectorAll(FOCUSABLE)].filter(usable);
      const twin = found.find((each) => each.textContent === lost.textContent);
      const next = found.includes(lost) ? lost : (twin ?? found[0]);
      if (next) return next.focus({ preventScroll: true });
    }
    clearInterval(watching);
  };
  window.addEventListener("pointerdown", () => clearInterval(watching), true);
  window.addEventListener("focusin", ({ target }) => {
    clearInterval(watching);
    const around = [];
    for (let box = target.parentElement; box && inPanel(box); box = box.parentElement) {
      around.push(box);
    }
    if (!around.length) return;
    watching = setInterval(() => {
      if (document.activeElement === document.body || !usable(target)) takeOver(target, around);
    }, 100);
  });

  const annotate = (root) => {
    const mark = (selector, name, value) => {
      for (const element of root.querySelectorAll(selector)) {
        const wanted = String(value(element));
        if (element.getAttribute(name) !== wanted) element.setAttribute(name, wanted);
      }
    };
    // ipywidgets spells out a tooltip that is missing.
    const page = root.closest(".hps-app") ?? root;
    for (const element of page.querySelectorAll("[title='null']")) element.removeAttribute("title");
    const beside = (handle, selector) => handle.closest(".hps-dial").querySelector(selector);
    const handles = ".hps-dial:has(input) .noUi-handle";
    mark(handles, "aria-label", (handle) => beside(handle, "label").textContent);
    mark(handles, "aria-valuetext", (handle) => beside(handle, "input").value);
    mark(".hps-play > button:first-child", "aria-label", (play) => play.parentElement.title);
    mark(".widget-toggle-button", "aria-pressed", (button) => button.matches(".mod-active"));
    mark("button.hps-button", "aria-disabled", (button) => button.matches(".mod-idle, :disabled"));
  };
  const watched = new WeakSet();
  const watchPanels = () => {
    for (const root of document.querySelectorAll(".hps:not(.hps .hps)")) {
      if (watched.has(root)) continue;
      watched.add(root);
      let timer;
      new MutationObserver(() => {
        clearTimeout(timer);
        timer = setTimeout(annotate, 100, root);
      }).observe(root, {
        subtree: true,
        childList: true,
        attributeFilter: ["class", "aria-valuenow"],
      });
      annotate(root);
    }
  };
  // The style sheet gives a panel an empty animation, so that this event tells of its arrival.
  window.addEventListener("animationstart", (event) => {
    if (event.animationName === "hps-arrival") watchPanels();
  });
  watchPanels();
}
