"""The `[mcmc]` table."""

from metrotc.jobs.fields import Section


class McmcSettings(Section):
    """Priors and limits of the Markov chain."""
