"""Monte Carlo: the model, replayed on draws of every effect (JCGM 101)."""
