"""I-V curves: their parameters, and their translation after IEC 60891."""
