site_name: welcore
site_description: Compare groups when the measurement is censored
strict: true
use_directory_urls: false  # so that the built pages also open straight from a folder
hooks: [docs/site_pages.py]
exclude_docs: |
  *.py
  __pycache__/
watch: [README.md, CONTRIBUTING.md, welcore]

nav:
  - Home: index.md
  - Tutorials:
      - From a spreadsheet to a report: tutorial.md
      - Two limits, and checking the model: case-control.md
      - Biased samples: biased-sampling.md
      - A new model: new-model.md
      - A new censoring scheme: new-scheme.md
  - How to:
      - Read your data: data.md
      - Read non-detects: non-detects.md
      - Read long tables: long-tables.md
      - Read other file formats: file-formats.md
      - Enter bins and rounded values: coarse-data.md
      - Compare several groups: groups.md
      - Use covariates, strata and surveys: adjusting.md
      - Describe one sample: one-sample.md
      - Find a cut-off (ROC): roc.md
      - Allow for delayed entry: delayed-entry.md
      - Choose the estimator: estimators.md
      - Repeat an earlier result: earlier-results.md
      - Use several cores: workers.md
      - Embed welcore in a program: embedding.md
  - The method:
      - Glossary: glossary.md
      - When not to trust it: limits.md
      - The weighted estimator: method.md
      - The spline estimator: spline.md
      - The simulation study: study.md
      - The study's tables: study-tables.md
      - Performance: performance.md
  - Reference:
      - The command line: command-line.md
      - JSON: json.md
      - Functions: api.md
      - Samples: api-samples.md
      - Fitted models: api-fits.md
      - Distributions: api-distributions.md
      - Intervals and tests: api-answers.md
      - Plugins and errors: api-plugins.md
      - Hooks and contracts: hooks.md
      - Example data: example-data.md
      - Contributing: contributing.md

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false  # web fonts would need a network
  palette: {primary: blue grey, accent: indigo}
  features: [navigation.sections, navigation.footer, content.code.copy]
extra_css: [site.css]

markdown_extensions:
  - pymdownx.highlight
  - pymdownx.superfences
  - toc:
      permalink: true
      slugify: !!python/object/apply:pymdownx.slugs.slugify {kwds: {case: lower}}

plugins:
  - search
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            docstring_style: numpy
            docstring_section_style: list
            docstring_options: {warn_unknown_params: false}
            filters: ["!^_"]
            inherited_members: true
            members_order: alphabetical
            separate_signature: true
            show_bases: false
            show_labels: false
            show_root_heading: true
            show_source: false
