// Hands each mark its part of a batch of changes, in the order in which the batches came.
function initialize({ model }) {
  const manager = model.widget_manager;
  if (!manager) return;

  async function deliver(states) {
    const marks = await Promise.all(Object.keys(states).map((id) => manager.get_model(id)));
    for (const mark of marks) {
      const state = { ...states[mark.model_id] };
      for (const key of Object.keys(state)) {
        const codec = mark.constructor.serializers[key];
        if (codec?.deserialize) state[key] = await codec.deserialize(state[key], manager);
      }
      mark.set_state(state);
    }
  }

  let delivered = Promise.resolve();
  model.on("change:changes", () => {
    const { states } = model.get("changes");
    delivered = delivered.then(() => deliver(states)).catch(console.error);
  });
  window.hpsFollowRelay({ model }, () => model.send("ready"));
}

function render({ el }) {
  el.style.display = "none";
}

export default { initialize, render };
