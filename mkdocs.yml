site_name: metrotc
site_dir: build/site
use_directory_urls: false
exclude_docs: |
  *.py
  __pycache__/
theme:
  name: readthedocs
  highlightjs: false
extra_css: [style.css]
validation:
  omitted_files: warn
  unrecognized_links: warn
  anchors: warn
plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          options:
            heading_level: 3
            show_root_heading: true
            show_root_full_path: false
            show_source: false
            show_bases: false
            inherited_members: true
            merge_init_into_class: true
            filters: ["!^_"]
            docstring_options:
              warn_missing_types: false
nav:
  - index.md
  - first-job.md
  - page.md
  - upgrading.md
  - Writing a job:
      - files.md
      - spectra.md
      - budgets.md
      - conditions.md
  - Procedures:
      - procedures/isc.md
      - procedures/dsr-calibration.md
      - procedures/tabular.md
      - procedures/airmass.md
      - procedures/multijunction.md
      - procedures/iv.md
      - procedures/efficiency.md
      - procedures/matrix.md
      - procedures/dsr.md
      - procedures/temperature-series.md
      - procedures/compare.md
      - procedures/equation.md
      - procedures/consensus.md
  - Evaluation:
      - monte-carlo.md
      - mcmc.md
  - Output:
      - reports.md
      - certificates.md
      - conformity.md
      - verifying.md
  - Python:
      - python.md
      - own-models.md
      - extending.md
      - teaching.md
  - Reference:
      - symbols.md
      - Job files: reference/jobs.md
      - Contributions: reference/contributions.md
      - Commands: reference/commands.md
      - Python interface: reference/api.md
      - limits.md
  - Evidence:
      - validation.md
      - Published values: reference/published.md
      - performance.md
  - Development:
      - architecture.md
