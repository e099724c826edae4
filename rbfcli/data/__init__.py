"""Users' files: reading their tables, and writing ours safely."""
