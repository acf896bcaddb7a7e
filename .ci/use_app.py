"""Open an installed `hpswidget` command in Chromium, and see the 3-D view follow τ."""

import re
import shutil
import signal
import subprocess
import sys
from pathlib import Path

import pandas as pd
from playwright.sync_api import Page, TimeoutError, sync_playwright

import hpswidget as hps

GIRTHS = ["calf", "thigh", "hip"]
FLAGS = ["--disable-background-networking", "--use-angle=swiftshader"]
PICTURE = "document.querySelector('.hps-space-canvas').toDataURL()"


def saved_table() -> str:
    """An example table as a spreadsheet, after it has come back from Parquet unchanged."""
    girth = hps.datasets.load("body_girth")[GIRTHS]
    girth.to_parquet("girth.parquet")
    pd.testing.assert_frame_equal(hps.read_table("girth.parquet"), girth)
    girth.to_excel("girth.xlsx", index=False)  # through openpyxl, which only this check needs
    return "girth.xlsx"


def use(page: Page, address: str) -> None:
    page.set_default_timeout(120_000)
    page.goto(address)
    page.wait_for_selector(".hps-contour path.line", state="attached")
    page.wait_for_selector(".hps-space-entry:has-text('τ = 0.05')")
    before = page.evaluate(PICTURE)
    page.locator(".hps-dial-tau .noUi-handle").press("PageDown")
    page.wait_for_selector(".hps-space-entry:has-text('τ = 0.05')", state="detached")
    page.wait_for_function(f"before => {PICTURE} !== before", arg=before)


if __name__ == "__main__":
    program = Path(sys.executable).with_name("hpswidget")
    command = [program, saved_table(), "--y", *GIRTHS, "--tau=0.05", "--port=0", "--no-browser"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as app:
        try:
            address = re.search(r"http://\S+", app.stdout.readline())
            assert address, "the app printed no address"
            with sync_playwright() as playwright:
                chromium = shutil.which("chromium") or shutil.which("chromium-browser")
                browser = playwright.chromium.launch(executable_path=chromium, args=FLAGS)
                for _ in range(2):  # as in the browser tests, a timeout gets a second try
                    page = browser.new_page()
                    try:
                        use(page, address[0])
                        break
                    except TimeoutError:
                        print(f"The page stalled. It says:\n{page.inner_text('body')}")
                else:
                    sys.exit("The app did not draw.")
        finally:
            app.send_signal(signal.SIGTERM)
    print("The app draws three responses and answers its slider.")
