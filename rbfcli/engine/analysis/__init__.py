"""What is measured: criteria, errors, properties of the kernel matrix, and bounds."""
