"""The panels that are open in this kernel, so that pasted code can find its table."""

from typing import Any
from weakref import WeakSet

OPEN_PARTS: WeakSet[Any] = WeakSet()
