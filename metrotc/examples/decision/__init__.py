"""Whether a module meets its label, with a certificate that names the rule (invented)."""
