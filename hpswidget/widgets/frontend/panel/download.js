// Saves its one file as it is drawn, and once, also where the panel is shown twice.
function render({ model }) {
  window.hpsSavedFiles ??= new Set();
  if (window.hpsSavedFiles.has(model.get("token"))) return;
  window.hpsSavedFiles.add(model.get("token"));
  const link = document.createElement("a");
  link.href = URL.createObjectURL(new Blob([model.get("content")], { type: model.get("mime") }));
  link.download = model.get("filename");
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  model.send("saved");
}

export default { render };
