"""Uncertain quantities: one graph of operations, and its three evaluations.

The graph and its inputs are here. `budget`, `fitting`, `montecarlo` and `bayes` are built on them.
"""

from metrotc.gum import array_functions, pint_methods, rounding, ufloats, uncertain

# An uncertain value offers these three, but they are built on it, so it cannot import them.
uncertain.services.array_function = array_functions.call
uncertain.services.as_text = rounding.concise
uncertain.services.from_ufloats = ufloats.to_uncertain

pint_methods.install()
