/** The page's title, and the buttons for the theme, the link and starting again. */

import { button, helpSign, html } from "./dom";
import type { Run } from "./format";
import type { Settings } from "./settings";

export function header(
  { title, subtitle, help }: { title: string; subtitle: string; help: Run[][] },
  settings: Settings,
): HTMLElement {
  const system = window.matchMedia("(prefers-color-scheme: dark)");
  const isDark = () => {
    const chosen = settings.get("theme");
    return chosen === "dark" || (chosen !== "light" && system.matches);
  };
  const theme = button("◐", "Switch between light and dark", () =>
    settings.set("theme", isDark() ? "light" : "dark"),
  );
  const paint = () => {
    document.documentElement.dataset.theme = isDark() ? "dark" : "light";
  };
  system.addEventListener("change", paint);
  settings.follow(paint);

  const address = html("input", { readonly: "", "aria-label": "The address of this view" });
  const said = html("span", {});
  const sharing = html("p", { class: "hps-link", hidden: "" }, said, address);
  const link = button("Copy link", "Copy link to this view", () => {
    sharing.hidden = false;
    address.value = settings.address;
    address.select();
    said.textContent = "Copy this address:";
    navigator.clipboard?.writeText(address.value).then(
      () => {
        said.textContent = "Copied:";
      },
      () => {}, // it stays selected, to be copied by hand
    );
  });
  link.hidden = /^(about|data|blob):/.test(location.href);
  settings.follow(() => {
    sharing.hidden = true;
  });

  const again = button("Start again", "Start again", () => settings.reset());
  return html(
    "header",
    {},
    html("div", { class: "hps-names" }, html("h1", {}, title), html("p", {}, subtitle)),
    html("div", { class: "hps-tools" }, again, link, theme, helpSign("this page", help)),
    sharing,
  );
}
