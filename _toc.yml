format: jb-book
root: book/index
parts:
  - caption: The task
    chapters:
      - file: chapters/cmapss
      - file: book/notation
      - file: book/glossary
  - caption: Five papers
    chapters:
      - file: chapters/sifgm
      - file: chapters/grey_markov
      - file: chapters/ewt_arma
      - file: chapters/levy
      - file: chapters/trend_lstm
      - file: book/errata
  - caption: In practice
    chapters:
      - file: chapters/look_ahead
      - file: chapters/benchmark
      - file: chapters/measured
      - file: chapters/decisions
      - file: chapters/own_data
  - caption: Guides
    chapters:
      - file: book/install
      - file: book/predict
      - file: book/python
      - file: book/rerun
      - file: book/methods
      - file: book/studies
      - file: book/teaching
  - caption: Reference
    chapters:
      - file: book/commands
      - file: book/api
      - file: book/files
      - file: book/risks
      - file: book/protocol
      - file: book/study_files
      - file: book/course_files
      - file: book/verdicts
      - file: book/results
      - file: book/outputs
      - file: book/cache
      - file: book/data
      - file: book/performance
  - caption: The project
    chapters:
      - file: book/contributing
      - file: book/bibliography
