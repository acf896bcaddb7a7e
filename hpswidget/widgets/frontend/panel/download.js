// Saves the files that Python sends, once each, also where the panel is shown twice.
const saved = new WeakSet();

function render({ model, el }) {
  el.style.display = "none";
  model.on("msg:custom", (file, buffers) => {
    if (saved.has(file)) return;
    saved.add(file);
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob(buffers, { type: file.mime }));
    link.download = file.filename;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  });
}

export default { render };
