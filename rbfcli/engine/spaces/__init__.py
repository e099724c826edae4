"""Trial spaces: kernel translates, polynomial tails, operators and scale functions."""
