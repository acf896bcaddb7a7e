site_name: hpswidget
site_description: Exact multiple-output quantile regression, with Jupyter widgets to explore it
use_directory_urls: false # so that the built pages also open without a server
exclude_docs: /templates/

nav:
  - Start: index.md
  - method.md
  - explorer.md
  - app.md
  - saving.md
  - sharing.md
  - models.md
  - regression.md
  - reference-regions.md
  - charts.md
  - chart-format.md
  - sklearn.md
  - diagnostics.md
  - three-responses.md
  - data.md
  - evidence.md
  - performance.md
  - architecture.md
  - api.md

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false
  features: [content.code.copy]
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
      toc_depth: 3
      # Anchors keep τ and λ, as they do where the pages are read as plain Markdown.
      slugify: !!python/object/apply:pymdownx.slugs.slugify { kwds: { case: lower } }

hooks: [scripts/manual_pages.py]

plugins:
  - search
  - mkdocstrings:
      custom_templates: docs/templates
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: { warn_missing_types: false, warn_unknown_params: false }
            filters: ["!^_", "!^of$"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_full_path: false
            show_root_heading: true
            show_source: false
