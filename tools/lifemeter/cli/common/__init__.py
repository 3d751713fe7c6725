"""What several commands share: their options, and the printing of progress, tables and verdicts."""
