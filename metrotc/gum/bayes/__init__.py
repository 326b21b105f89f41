"""Bayesian inference on the same model as the budget, by Markov chain Monte Carlo."""
