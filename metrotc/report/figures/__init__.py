"""Charts drawn with matplotlib. Importing a module of this package may import matplotlib."""
