"""From a YAML file to validated experiments and their lists of cases."""
