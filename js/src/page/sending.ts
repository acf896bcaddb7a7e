/** The buttons by which a reader sends a view on, and opens one that was sent. */

import { button, html } from "./dom";
import type { Settings } from "./settings";

// Taken as this script starts, before it has drawn anything.
const PRISTINE = document.documentElement.cloneNode(true) as HTMLElement;
const ONLINE = /^https?:/.test(location.href);
const FILE_NAME = location.pathname.split("/").pop() ?? "";

/** A page on a disk has an address that holds on no other computer, so its folder stays out. */
const linkTo = (settings: Settings) =>
  ONLINE ? settings.address : `${FILE_NAME}#${settings.fragment}`;

function saveCopy(settings: Settings): void {
  PRISTINE.dataset.view = settings.fragment;
  const file = new Blob(["<!doctype html>\n", PRISTINE.outerHTML], { type: "text/html" });
  const stem = decodeURIComponent(FILE_NAME).replace(/(-view)?\.html?$/i, "") || "page";
  const link = html("a", { href: URL.createObjectURL(file), download: `${stem}-view.html` });
  link.click();
  setTimeout(() => URL.revokeObjectURL(link.href), 60_000);
}

/** The buttons, and the line under them that holds a link. */
export function sending(settings: Settings): { buttons: HTMLElement[]; line: HTMLElement } {
  const said = html("span", { role: "status" });
  const box = html("input", { "aria-label": "The link to a view", autocomplete: "off" });
  const open = html("button", { type: "submit" }, "Open");
  const line = html("form", { class: "hps-link", hidden: "" }, said, box, open);
  function unfold(words: string, link: string): void {
    line.hidden = false;
    said.textContent = words;
    box.value = link;
    box.readOnly = open.hidden = Boolean(link);
    box.focus();
    box.select();
  }
  settings.follow(() => {
    line.hidden = true;
  });
  line.addEventListener("submit", (event) => {
    event.preventDefault();
    const mark = box.value.indexOf("#");
    if (mark >= 0) settings.reset(box.value.slice(mark + 1).trim());
    else said.textContent = "A link to a view has a # in it. Paste all of it:";
  });

  const use = ONLINE ? ":" : ". Whoever has this page opens it with Paste link:";
  const buttons = [
    button("Copy link", "Copy link to this view", () => {
      unfold(`Copy this link${use}`, linkTo(settings));
      navigator.clipboard?.writeText(box.value).then(
        () => {
          said.textContent = `Copied${use}`;
        },
        () => {}, // it stays selected, to be copied by hand
      );
    }),
    button("Paste link", "Paste link to a view that you were sent", () =>
      unfold("Paste the link:", ""),
    ),
    button("Save view", "Save view as a copy of this page that opens as it is now", () =>
      saveCopy(settings),
    ),
  ];
  // A page that is written into a notebook has no address, and may not save a file.
  return { buttons: /^(about|data):/.test(location.href) ? [] : buttons, line };
}
