"""The commands and their options. Each imports its work only when run, to keep --help fast."""
