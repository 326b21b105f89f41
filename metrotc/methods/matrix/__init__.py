"""The performance matrix of IEC 61853-1."""
