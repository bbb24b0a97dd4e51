"""Bindings to the C core. They check shapes, drop the GIL and turn a status into an exception."""
