/** The page's title and its author's text, and the buttons for the theme, links and a new start. */

import { button, helpSign, html } from "./dom";
import type { Heading } from "./format";
import { sending } from "./sending";
import type { Settings } from "./settings";

export function header({ title, subtitle, text, help }: Heading, settings: Settings): HTMLElement {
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

  const { buttons, line } = sending(settings);
  const again = button("Start again", "Start again", () => settings.reset());
  const paragraphs = text.map((paragraph) => html("p", { dir: "auto" }, paragraph));
  return html(
    "header",
    {},
    html("div", { class: "hps-names" }, html("h1", {}, title), html("p", {}, subtitle)),
    html("div", { class: "hps-tools" }, again, ...buttons, theme, helpSign("this page", help)),
    line,
    ...(text.length ? [html("div", { class: "hps-text" }, ...paragraphs)] : []),
  );
}
