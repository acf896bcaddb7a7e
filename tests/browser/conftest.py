import os

import pytest

from tests.browser.harness import Notebook, Server, launch_chromium, new_page


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    """A browser test that is skipped has checked nothing, which CI must not let pass."""
    report = yield
    if report.skipped and os.environ.get("CI") == "true" and item.get_closest_marker("browser"):
        report.outcome, report.longrepr = "failed", f"skipped in CI: {report.longrepr[2]}"
    return report


@pytest.fixture(scope="session")
def browser():
    api = pytest.importorskip("playwright.sync_api")
    with api.sync_playwright() as playwright:
        try:
            chromium = launch_chromium(playwright)
        except api.Error as error:
            pytest.skip(
                "needs Chromium on PATH, or `playwright install chromium`: "
                + error.message.splitlines()[0]
            )
        yield chromium
        chromium.close()


@pytest.fixture
def page(browser):
    page = new_page(browser)
    yield page
    page.context.close()


@pytest.fixture(scope="session")
def jupyter(browser, tmp_path_factory):
    server = Server(tmp_path_factory.mktemp("jupyter"), "jupyterlab")
    yield server
    server.stop()


@pytest.fixture(scope="session")
def lab_notebook(browser, jupyter):
    notebook = Notebook(browser, jupyter, "lab/tree")
    yield notebook
    notebook.close()


@pytest.fixture
def lab(lab_notebook):
    """``lab(code)`` runs a cell in JupyterLab. The console has to stay free of errors."""
    lab_notebook.page.errors.clear()
    yield lab_notebook.show
    assert lab_notebook.page.errors == []


@pytest.fixture
def notebook7(browser, jupyter):
    notebook = Notebook(browser, jupyter, "notebooks")
    yield notebook.show
    notebook.close()


@pytest.fixture
def voila(browser, tmp_path):
    server, opened = Server(tmp_path, "voila"), []

    def show(code):
        opened.append(Notebook(browser, server, "voila/render", code))
        return opened[-1].ready()

    yield show
    for notebook in opened:
        notebook.close()
    server.stop()


def pytest_collection_modifyitems(items):
    """A busy Jupyter now and then hangs as it starts. Any later timeout may be a lost redraw."""
    for item in items:
        if item.get_closest_marker("browser"):
            item.add_marker(pytest.mark.flaky(reruns=1, only_rerun=["^NoStart"]))
