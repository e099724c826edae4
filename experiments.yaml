# Every figure and table of the papers: rbf run experiments.yaml [--quick]
include:
  - rbfcli/papers/mongillo.yaml
  - rbfcli/papers/fasshauer.yaml
