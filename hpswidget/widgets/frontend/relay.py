"""The base of the package's anywidgets, which keep hearing the kernel on a busy machine.

If a browser takes over two seconds to start an anywidget, it still draws it, but drops all that
the kernel sends to it from then on. An ordinary widget has no such limit, so one passes it on.
"""

from itertools import count
from threading import RLock
from typing import Any

from anywidget import AnyWidget
from ipywidgets import Widget
from traitlets import Dict, Unicode

from hpswidget.widgets.frontend.download import panel_file

RELAY_JS = panel_file("relay.js")


class _Relay(Widget):
    news = Dict().tag(sync=True)  # a serial number, whom it is for, and `state` or `message`


class FrontendWidget(AnyWidget):
    """An anywidget whose script follows `RELAY_JS`, and has `hpsFollowRelay` as `initialize`."""

    relay_id = Unicode().tag(sync=True)

    def __init__(self, **traits: Any) -> None:
        self._relay, self._relaying = _Relay(), False
        self._in_turn, self._news_serials = RLock(), count()
        self._changed: set[str] = set()
        self._relay.on_msg(self._start_relaying)
        super().__init__(relay_id=self._relay.model_id, **traits)

    def send_state(self, key: Any = None) -> None:
        """Send these traits, through the relay once a browser follows it."""
        with self._in_turn:
            keys = {key} if isinstance(key, str) else set(key or ())
            self._changed |= keys
            if self._relaying and keys:
                self._pass_on(state=self.get_state(keys))
            else:
                super().send_state(key)

    def send(self, content: Any, buffers: Any = None) -> None:
        """Send a message likewise."""
        if self._relaying:
            self._pass_on(message=[content, buffers or []])
        else:
            super().send(content, buffers)

    def close(self) -> None:
        """Close the relay too."""
        super().close()
        self._relay.close()

    def _start_relaying(self, *_: object) -> None:
        """The browser may have missed any change so far."""
        with self._in_turn:
            self._relaying = True
            self.send_state(set(self._changed))

    def _pass_on(self, **news: Any) -> None:
        with self._in_turn:
            if self.comm is not None:
                self._relay.news = {"serial": next(self._news_serials), "to": self.model_id, **news}
