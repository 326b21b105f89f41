"""Reports and certificates: their content as plain blocks, and that as PDF, HTML and XML."""
