"""The pictures of a scene, which the live views, the saved figure and the pages all draw.

`hpswidget.pictures` makes the marks. The modules here say which marks each view has, on which
traits they depend, and what is kept between scenes.
"""
