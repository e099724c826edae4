# Build with `mkdocs build`, after `pip install ".[docs]"`. The site needs no server and no network.
site_name: rbf
site_description: Radial basis function experiments, equations and fits
strict: true
use_directory_urls: false
hooks: [scripts/manual/hooks.py]
watch: [examples, rbfcli/api, results]
validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn
not_in_nav: /examples/*

theme:
  name: material
  font: false
  icon: {logo: material/chart-bell-curve}
  features: [content.code.copy, navigation.footer, navigation.sections, search.highlight]
extra:
  generator: false
  polyfills: [assets/iframe-worker.js]
extra_css: [assets/manual.css]

plugins:
  - search: {separator: '[\s\-,:!=\[\]()"`/]+|\.(?!\d)'}
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            extensions: [scripts/manual/docstrings.py]
            filters: ["!^_", "^__call__$"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

markdown_extensions:
  - admonition
  - pymdownx.arithmatex: {generic: true}
  - pymdownx.highlight
  - pymdownx.superfences
  - tables
  - toc: {permalink: true}

nav:
  - Start: index.md
  - Tutorials:
      - A paper's figure: tutorial-figure.md
      - A map from measurements: tutorial-map.md
      - A solved equation: tutorial-equation.md
  - How-to pages:
      - Install: install.md
      - Run a study: first-study.md
      - Prepare for a paper: publishing.md
      - Fit your data: fitting.md
      - Solve equations: equations.md
      - Solve systems and waves: systems.md
      - Use derivatives, fields and surfaces: other-data.md
      - Work in Python: python.md
      - Test your own methods: own-methods.md
      - Run on a cluster: clusters.md
      - Upgrade: upgrading.md
  - Explanation:
      - What a status promises: status.md
      - Methods: methods.md
      - Performance: performance.md
      - Architecture: architecture.md
  - Reference:
      - Command line: commands.md
      - Experiment files: reference.md
      - Python API: api.md
      - Limits: limits.md
      - Gallery of examples: examples.md
      - Gallery of the papers:
          - Summary: results/README.md
          - Mongillo: results/mongillo.md
          - Fasshauer and McCourt: results/fasshauer.md
          - Chiu, Ling and McCourt: results/chiu.md
          - Bozzini, Lenarduzzi, Rossini and Schaback: results/bozzini.md
          - Han Veiga and Nassajian Mojarrad: results/veiga.md
          - Other experiments: results/other-experiments.md
