site_name: tabuloc
strict: true
# The site then also works from a folder, without a server.
use_directory_urls: false
hooks: [docs/pages.py]
exclude_docs: |
  pages.py
  __pycache__/
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [navigation.sections, navigation.footer, content.code.copy]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true, toc_depth: 2}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [framework, problems, tuning]
          options:
            heading_level: 2
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            show_labels: false
            show_attribute_values: false
            separate_signature: true
            docstring_section_style: list
            members_order: source
            # griffe does not see the arguments of attrs classes. tests/test_docstrings.py does.
            docstring_options: {warn_unknown_params: false, warn_missing_types: false}

nav:
  - Home: index.md
  - Tutorials:
      - tutorials/own-data.md
      - tutorials/variant.md
      - tutorials/tuning.md
      - tutorials/comparing.md
  - Solving: [classic.md, problems.md, data.md, commands.md, python.md, formats.md]
  - Extending: [models.md, strategies.md, plugins.md]
  - Experiments: [search.md, tuning.md, comparing.md, sweeps.md]
  - Evidence: [benchmarks.md, papers.md, sources.md]
  - Inside: [methods.md, architecture.md]
  - Reference:
      - glossary.md
      - bibliography.md
      - reference/tabuloc.md
      - reference/tabuloc.fields.md
      - reference/tabuloc.reading.md
      - reference/tabuloc.search.md
      - reference/tabuloc.search.selection.md
      - reference/tabuloc_problems.md
      - reference/tabuloc_problems.hub_single.md
      - reference/tabuloc_tuning.md
