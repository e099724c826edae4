"""Local methods: many small interpolants, each on a few neighbouring nodes."""
