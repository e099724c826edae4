# Every figure and table of the papers: rbf run experiments.yaml [--quick]
include:
  - rbfcli/papers/mongillo.yaml
  - rbfcli/papers/fasshauer.yaml
  - rbfcli/papers/chiu.yaml
  - rbfcli/papers/bozzini.yaml
  - rbfcli/papers/veiga.yaml
  - rbfcli/papers/remedies.yaml
