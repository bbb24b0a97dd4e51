"""From paths to the Earth: phase-velocity maps and 3-D models."""
