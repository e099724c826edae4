"""From experiments to stored cases, tables and figures."""
