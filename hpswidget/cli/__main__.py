"""`python -m hpswidget.cli` is the command `hpswidget`."""

from hpswidget.cli import main

raise SystemExit(main())
