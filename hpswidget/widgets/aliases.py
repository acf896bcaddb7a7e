"""Import paths of earlier releases, for modules that now live elsewhere."""

import sys

from hpswidget.session import layer, scene, state
from hpswidget.widgets.views import view

for _name, _module in {"layer": layer, "scene": scene, "state": state, "view": view}.items():
    sys.modules[f"hpswidget.widgets.{_name}"] = _module
    setattr(sys.modules["hpswidget.widgets"], _name, _module)
