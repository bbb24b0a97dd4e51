"""The demonstration, with its real records."""
