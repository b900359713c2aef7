site_name: twosex
site_description: Two-sex demography in Python
strict: true
use_directory_urls: false  # so that the pages open from a folder too
hooks: [docs/site_hooks.py]
exclude_docs: |
  site_hooks.py
  __pycache__/
watch: [README.md]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # the site loads nothing from the network
  features: [navigation.sections, navigation.footer, content.code.copy, search.highlight]
  palette:
    - { media: "(prefers-color-scheme: light)", scheme: default }
    - { media: "(prefers-color-scheme: dark)", scheme: slate }

extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: { permalink: true, toc_depth: 3 }

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [., catalog, flows]
          options:
            heading_level: 2
            show_root_heading: true
            show_root_full_path: false
            show_if_no_docstring: true
            show_source: false
            show_labels: false
            show_signature_annotations: true
            separate_signature: true
            merge_init_into_class: true
            inherited_members: true
            members_order: source
            filters: ["!^_", "!^model_config$"]

nav:
  - Home: index.md
  - Start:
      - tutorial.md
      - explorer.md
      - world.md
      - glossary.md
  - Set up a study:
      - data.md
      - files.md
      - study.md
      - models.md
      - unions.md
      - types.md
      - production.md
  - Use the results:
      - results.md
      - report.md
      - r.md
  - How it works:
      - methods.md
      - censuses.md
      - forecasts.md
      - decomposition.md
      - validation.md
  - Python:
      - python.md
      - economists.md
      - plugins.md
  - API reference:
      - api/twosex_core.md
      - api/twosex_core.numerics.md
      - api/twosex_core.testing.md
      - api/twosex_core.theory.md
      - api/twosex_catalog.md
      - api/twosex_flows.md
  - The project:
      - upgrading.md
      - architecture.md
