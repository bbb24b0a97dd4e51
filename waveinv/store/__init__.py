"""Result files: HDF5 that mirrors the dataclasses which they hold."""
