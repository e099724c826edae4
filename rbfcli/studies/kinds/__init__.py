"""One module for each `kind` of experiment. `rbfcli.studies` lists them."""
