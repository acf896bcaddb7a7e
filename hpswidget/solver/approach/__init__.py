"""Comes near one hyperplane in plain arithmetic, so that the exact solver has little left to do.

Nothing here can change an answer: it only proposes a basis, and the rows worth pivoting among.
"""
