"""A result and all that it shows, as plain data. Nothing here knows of job files."""
