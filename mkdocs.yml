site_name: sesopt
site_description: Find the best structure and parameters of a discrete-event system
copyright: Licensed under GPL-3.0-or-later

nav:
  - Home: index.md
  - Tutorial: tutorial.md
  - How-to guides:
      - browser.md
      - families.md
      - python.md
      - plants.md
      - rules.md
      - models.md
      - methods.md
      - results.md
      - questions.md
      - long-runs.md
      - exchange.md
  - Reference:
      - study-file.md
      - blocks.md
      - commands.md
      - Python API:
          - api/index.md
          - api/studies.md
          - api/designs.md
          - api/results.md
          - api/methods.md
          - api/devs.md
          - api/blocks.md
          - api/errors.md
      - Cases:
          - cases/index.md
          - photofinishing: cases/photofinishing.md
          - eggs: cases/eggs.md
          - beer: cases/beer.md
          - steelworks: cases/steelworks.md
          - deceptive: cases/deceptive.md
          - flowline: cases/flowline.md
          - textbook: cases/textbook.md
          - rules: cases/rules.md
          - relations: cases/relations.md
      - repository/CHANGELOG.md
  - Explanation:
      - concepts.md
      - architecture.md
      - benchmarks.md
      - repository/CONTRIBUTING.md

# hooks.py adds the pages under repository/: the files outside docs/ that a page links to.
hooks: [docs/tools/hooks.py]
exclude_docs: /tools/
not_in_nav: /repository/
watch: [sesopt, CHANGELOG.md, CONTRIBUTING.md]

validation:
  omitted_files: warn
  absolute_links: warn
  unrecognized_links: warn
  anchors: warn

theme:
  name: material
  font: false # web fonts would be requested from the internet
  features: [navigation.sections, navigation.indexes, navigation.footer, search.highlight, content.code.copy]
  palette: {primary: teal, accent: teal}

extra:
  generator: false
  # The offline plugin lets the search work without a server. Unless it finds a script of this name,
  # it loads one from the internet; hooks.py writes ours.
  polyfills: [assets/no-iframe-worker.js]

markdown_extensions:
  - admonition
  - pymdownx.highlight
  - pymdownx.superfences
  - toc: {permalink: true}

plugins:
  - search:
      separator: '[\s\-,:=()\[\]"`/.]+'
  - offline
  - mkdocstrings:
      handlers:
        python:
          paths: [.]
          options:
            extensions: [docs/tools/attributes.py]
            members: false # only the members that a page lists are public
            heading_level: 2
            show_root_heading: true
            show_root_full_path: false
            show_symbol_type_heading: true
            show_bases: false
            show_source: false
            show_labels: false
            show_attribute_values: false
            show_if_no_docstring: true
            separate_signature: true
            show_signature_annotations: true
            signature_crossrefs: true
            line_length: 80
            docstring_section_style: list
