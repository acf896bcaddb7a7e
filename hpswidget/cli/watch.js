// Names this page in the address, so that a reload finds its settings, and says when the server
// or the page's kernel has gone.
const EVERY = 2000;
const STOPPED = "The app has stopped, so this page no longer answers. Start hpswidget again.";
const CUT_OFF = "This page has lost its connection to the app. Reload it to carry on.";

async function trouble(address) {
  try {
    const answer = await fetch(address, { cache: "no-store" });
    if (answer.status === 404) return CUT_OFF;
    if (!answer.ok) return STOPPED; // another run of the app has the port now
    return (await answer.json()).execution_state === "dead" ? CUT_OFF : "";
  } catch {
    return STOPPED;
  }
}

function render({ model, el }) {
  const here = new URL(location.href);
  here.searchParams.set("page", model.get("page"));
  history.replaceState(history.state, "", here);

  const config = JSON.parse(document.getElementById("jupyter-config-data")?.textContent ?? "{}");
  if (!config.kernelId) return;
  const banner = Object.assign(document.createElement("p"), { className: "hps-app-stopped" });
  banner.setAttribute("role", "alert");
  let leaving = false;
  addEventListener("beforeunload", () => {
    leaving = true;
    setTimeout(() => (leaving = false), 5 * EVERY);
  });
  const timer = setInterval(async () => {
    const words = await trouble(`${config.baseUrl ?? "/"}api/kernels/${config.kernelId}`);
    if (leaving) return;
    el.closest(".hps-app").inert = Boolean(words);
    if (words !== banner.textContent) banner.textContent = words;
    if (!words) banner.remove();
    else if (!banner.isConnected) document.body.append(banner);
  }, EVERY);
  return () => clearInterval(timer);
}

export default { render };
