"""The import path that `assembly` had in an earlier release."""

from hpswidget.session.pictures.assembly import (
    RECIPES,
    at_rest,
    frame_of,
    picture_of,
    space_picture,
)

__all__ = ["RECIPES", "at_rest", "frame_of", "picture_of", "space_picture"]
