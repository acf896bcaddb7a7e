"""Pictures packed into one HTML file that needs no Python. Its viewer is in js/src/page/."""

from hpswidget.pages.chart import chart_page
from hpswidget.pages.document import Page
from hpswidget.pages.panel import PageJob, panel_page

__all__ = ["Page", "PageJob", "chart_page", "panel_page"]
