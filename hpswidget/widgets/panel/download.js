// Saves the files that Python sends. It listens on the model, so a panel shown twice saves once.
function initialize({ model }) {
  model.on("msg:custom", ({ filename, mime }, buffers) => {
    const link = document.createElement("a");
    link.href = URL.createObjectURL(new Blob(buffers, { type: mime }));
    link.download = filename;
    link.click();
    setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
  });
}

function render({ el }) {
  el.style.display = "none";
}

export default { initialize, render };
