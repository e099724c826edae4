"""What the process has to work with: threads, memory, clocks and progress reports."""
