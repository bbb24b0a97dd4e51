"""Figures. The module named after a kind of result defines `figures(result)` for it."""
