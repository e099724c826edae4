"""Benchmarks: each measures rbf beside a peer, in the same run and at equal accuracy."""
