// Code that a button copies, and so does Ctrl-C while it has the focus.
function render({ model, el }) {
  el.classList.add("hps-code");
  const button = document.createElement("button");
  button.className = "jupyter-button hps-button hps-small";
  button.style.cssText = "width: auto; margin-bottom: 4px";
  button.textContent = "Copy";
  const said = document.createElement("span");
  said.className = "hps-note";
  said.setAttribute("role", "status");
  const listing = document.createElement("pre");
  listing.className = "mathjax_ignore";
  listing.tabIndex = 0;
  listing.setAttribute("role", "group");
  listing.setAttribute("aria-label", "The code. Ctrl-C copies it.");
  el.append(button, " ", said, listing);

  const selectAll = () => getSelection().selectAllChildren(listing);
  const copy = async () => {
    try {
      await navigator.clipboard.writeText(model.get("code"));
      said.textContent = "Copied.";
    } catch {
      // A page that is not served securely has no `navigator.clipboard`.
      selectAll();
      said.textContent = document.execCommand("copy") ? "Copied." : "Selected: press Ctrl-C.";
    }
  };
  button.addEventListener("click", copy);
  el.addEventListener("keydown", (event) => {
    if (!(event.ctrlKey || event.metaKey) || !["a", "c"].includes(event.key)) return;
    selectAll(); // which the browser then copies itself
    if (event.key === "a") event.preventDefault();
    event.stopPropagation();
  });

  const show = () => {
    listing.textContent = model.get("code");
    said.textContent = "";
  };
  model.on("change:code", show);
  show();
}

export default { initialize: window.hpsFollowRelay, render };
