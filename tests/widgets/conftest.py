import pytest

import hpswidget as hps


def observers(state):
    """Those that follow the state from outside."""
    lists = [each for kinds in state._trait_notifiers.values() for each in kinds.values()]
    return [observer for each in lists for observer in each if observer is not type(state)._publish]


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
