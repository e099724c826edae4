"""The methods that fit values at nodes: on all of them, on stencils, and on other centres."""
