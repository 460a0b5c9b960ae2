site_name: bayesdecomp
site_description: Why a financial indicator changed, and how sure that answer is
site_dir: build/site
use_directory_urls: false  # the pages then open from a folder, without a server
exclude_docs: "*.py"

theme:
  name: material
  font: false  # web fonts would need a network
  palette: { primary: blue grey, accent: blue }
  features: [navigation.sections, navigation.footer, content.code.copy]
extra_css: [site.css]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - toc: { permalink: true, toc_depth: 3 }
  - pymdownx.highlight
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 2
            inherited_members: true
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

nav:
  - Home: index.md
  - Tutorials:
      - From statements to a report: tutorial.md
      - Uncertain inputs: tutorial-uncertain.md
      - Budget against actual: tutorial-budget.md
  - Your data:
      - Input files: input-files.md
      - Sources: sources.md
      - Items: items.md
      - Checking the accounts: checking.md
      - Raw rows: raw-rows.md
  - The analysis:
      - Models: models.md
      - Methods and rules: methods.md
      - Comparisons: comparisons.md
      - Weights: weights.md
      - Models of weights: weight-models.md
      - The survey: survey.md
      - Uncertain inputs: uncertain-inputs.md
      - HGN: hgn.md
      - Large panels: large-panels.md
  - The answer:
      - Results: results.md
      - Notes and warnings: findings.md
      - Pictures: pictures.md
      - The report: report.md
  - Reference:
      - Glossary: glossary.md
      - Command line: command-line.md
      - Python: python-api.md
      - API reference:
          - Decompositions: api/decompositions.md
          - Data and models: api/data-and-models.md
          - Weights: api/weights.md
          - Plots: api/plots.md
          - HGN: api/hgn.md
          - Findings and errors: api/findings-and-errors.md
      - Saved files: saved-files.md
  - Background:
      - Validation: validation.md
      - Benchmarks: benchmarks.md
      - Architecture: architecture.md
