import pytest

import hpswidget as hps


@pytest.fixture(scope="session")
def girth():
    return hps.datasets.load("body_girth")


@pytest.fixture
def explore():
    """`hps.explore`, with every panel closed afterwards."""
    opened = []

    def explore(*arguments, **keywords):
        opened.append(hps.explore(*arguments, **keywords))
        return opened[-1]

    yield explore
    for explorer in opened:
        explorer.close()
