"""Earth models, their file formats and their parameterisations."""
