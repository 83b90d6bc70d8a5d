"""Whether repetition pays: the comparisons, the scans, and their wording."""
