site_name: intfill
site_description: Minimise a black-box function over the integer points of a box
use_directory_urls: false # so that the built pages also open from a folder
theme:
  name: readthedocs
  highlightjs: false
  navigation_depth: 2

nav:
  - Guide:
      - A first solve: index.md
      - Installing: install.md
      - A function that takes nanoseconds: pipelines.md
      - A function that takes hours: expensive.md
      - Starting from what you know: related.md
      - Resuming a run: journal.md
      - Campaigns from a spreadsheet: campaigns.md
      - Running under SLURM: slurm.md
      - A separate program: command.md
      - Several objectives: objectives.md
      - A noisy objective: noise.md
      - Which variables mattered: model.md
      - Moving from SciPy, NOMAD and Optuna: migrating.md
  - Reference:
      - Variables and constraints: variables.md
      - Results and stopping: results.md
      - Workers and failures: workers.md
      - Plots: plots.md
      - SciPy, Optuna and Kernel Tuner: integrations.md
      - Native objectives: native.md
      - Cython: cython.md
      - API: api.md
      - Limits: limits.md
      - Benchmarks: benchmarks.md
  - File formats:
      - Journals and tables: journal_format.md
      - The problem file: problem_file.md
      - NOMAD parameter files: nomad.md
  - Inside:
      - The method and its errata: method.md
      - The default search: search.md
      - Architecture: architecture.md
      - Development: development.md

hooks: [docs/settings_table.py]
exclude_docs: "*.py*"

validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn

markdown_extensions:
  - tables
  - toc:
      permalink: true
  - pymdownx.highlight:
      noclasses: true
  - pymdownx.superfences

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [src]
          options:
            allow_inspection: false # read the source, so that the manual needs no compiled core
            docstring_section_style: list
            filters: ["!^_"]
            heading_level: 3
            members_order: source
            merge_init_into_class: true
            separate_signature: true
            show_bases: false
            show_root_heading: true
            show_source: false
