"""A measurement equation that is typed as text. It is parsed, and never run as code."""
