// A row of switches, one for each layer of a plot.
function render({ model, el }) {
  el.classList.add("hps-legend");

  const mark = () => {
    for (const entry of el.children) {
      entry.setAttribute("aria-pressed", !model.get("hidden").includes(entry.dataset.key));
    }
  };
  const toggle = (key) => {
    const hidden = model.get("hidden");
    model.set("hidden", hidden.includes(key) ? hidden.filter((k) => k !== key) : [...hidden, key]);
    model.save_changes();
  };
  const build = () => {
    const focused = el.contains(document.activeElement) && document.activeElement.dataset.key;
    const entries = model.get("entries").map(({ key, label, colour, shape }) => {
      const entry = document.createElement("button");
      const swatch = document.createElement("i");
      swatch.className = `hps-swatch-${shape}`;
      swatch.style.color = colour;
      entry.append(swatch, label);
      entry.dataset.key = key;
      entry.title = "Show or hide";
      entry.addEventListener("click", () => toggle(key));
      return entry;
    });
    el.replaceChildren(...entries);
    entries.find((entry) => entry.dataset.key === focused)?.focus({ preventScroll: true });
    mark();
  };

  model.on("change:entries", build);
  model.on("change:hidden", mark);
  build();
}

export default { initialize: window.hpsFollowRelay, render };
