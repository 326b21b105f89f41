"""A measurement equation that the job gives."""
