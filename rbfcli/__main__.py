"""`python -m rbfcli` is `rbf`."""

from rbfcli.cli.app import main

main()
