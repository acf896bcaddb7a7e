"""The small pieces of browser code that ipywidgets and bqplot lack."""
