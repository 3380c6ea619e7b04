site_name: Tariff Studio
strict: true
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
hooks: [docs/hooks.py]
validation:
  anchors: warn

theme:
  name: material
  font: false # the default fonts come from an outside host
  features: [navigation.sections, content.code.copy]
  palette:
    - media: "(prefers-color-scheme: light)"
      scheme: default
    - media: "(prefers-color-scheme: dark)"
      scheme: slate

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: google
            docstring_section_style: list
            filters: ["!^_"]
            members_order: source
            merge_init_into_class: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false

# A page that is not listed here comes at the end.
nav:
  - index.md
  - Using it:
      - first-tariff.md
      - data.md
      - files.md
      - books.md
      - deductibles.md
      - versions.md
      - study-file.md
      - exports.md
      - python.md
      - deployment.md
  - Methods:
      - methods.md
      - full-detail.md
      - sign-off.md
      - challengers.md
      - risk.md
      - impact.md
      - usage.md
      - published.md
      - benchmarks.md
  - API reference:
      - api.md
      - api-estimators.md
      - api-tariff.md
      - api-models.md
      - api-risk.md
  - glossary.md
  - architecture.md
  - credits.md
