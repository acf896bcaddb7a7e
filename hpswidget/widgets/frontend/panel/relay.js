// Applies what the kernel sends through a widget's relay. relay.py says why there is one.
window.hpsFollowRelay = ({ model }, ready = () => {}) => {
  const manager = model.widget_manager;
  manager?.get_model(model.get("relay_id")).then((relay) => {
    let applied = Promise.resolve();
    relay.on("change:news", () => {
      const { to, state, message } = relay.get("news");
      const apply = (own) => (state ? own.set_state(state) : own.trigger("msg:custom", ...message));
      applied = applied.then(() => manager.get_model(to).then(apply)).catch(console.error);
    });
    relay.send("following");
    ready();
  });
};
