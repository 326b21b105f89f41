"""What several procedures read alike."""
