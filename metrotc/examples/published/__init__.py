"""Table I of Osterwald et al. (2015): a Si cell against a GaAs reference, from integrals."""
