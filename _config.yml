title: Turbofan Papers
author: the Turbofan Papers contributors
copyright: "2026"
only_build_toc_files: true
exclude_patterns: [.venv, _build, runs, dist, lib, workbench, tests, benchmarks, "book/measured/*", chapters/turbofan_book, chapters/labs, chapters/starter, "**.ipynb_checkpoints"]

# `turbofan build` runs the chapters itself, with a cache that notices changes in the library.
# This setting serves a plain `jupyter-book build .`, whose own cache would not.
execute:
  execute_notebooks: force
  timeout: -1

bibtex_bibfiles: [book/refs.bib]

parse:
  myst_enable_extensions: [colon_fence, deflist, dollarmath]

html:
  use_repository_button: false

sphinx:
  extra_extensions:
    - sphinx.ext.autodoc
    - sphinx.ext.napoleon
    - sphinx_exercise
    - sphinx-mathjax-offline
    - turbofan_workbench.publishing.assets
    - turbofan_workbench.publishing.commands
    - turbofan_workbench.publishing.directives
    - turbofan_workbench.publishing.listings
    - turbofan_workbench.publishing.searching
  config:
    nb_custom_formats:
      .py: [jupytext.reads, {fmt: "py:percent"}]
    nb_execution_raise_on_error: true
    nb_code_prompt_show: Show the {type}
    nb_code_prompt_hide: Hide the {type}
    myst_heading_anchors: 3
    mathjax3_config:
      options: {menuOptions: {settings: {inTabOrder: false}}}  # or every formula is a Tab stop
    bibtex_reference_style: author_year
    default_role: literal
    autodoc_typehints: none
    autodoc_member_order: bysource
    napoleon_use_ivar: true
    copybutton_prompt_text: "$ "  # of a console, copy the commands alone
    copybutton_line_continuation_character: "\\"
    copybutton_copy_empty_lines: false
    html_static_path: [book/_static]
    html_css_files: [book.css]
    html_theme_options:
      navbar_persistent: []  # or there are two search bars, and the phone menu does not open
      home_page_in_toc: true
      use_download_button: true
