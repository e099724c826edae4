"""What builds the manual, and runs the examples on its pages."""
