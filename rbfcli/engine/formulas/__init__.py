"""Users' formulas: parsing, evaluation, derivatives and the named test functions."""
