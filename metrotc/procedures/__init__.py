"""A folder for each procedure: from keys to quantities (job.py), and what to show (findings.py)."""
