# `speecheeg site` renders this file in a staging folder, to which it adds the front page, pages/ and runs/.
project:
  type: website
  output-dir: _site
  render:
    - "*.ipynb"
    - "pages/*.md"
    - "runs/*.ipynb"
    - "nbs/**/*.ipynb"
website:
  title: speecheeg
  search: true
  sidebar:
    style: docked
    collapse-level: 1
    contents:
      - section: Papers
        contents: "nbs/papers/*.ipynb"
      - section: Results
        contents: [pages/claims.md, pages/comparison.md, pages/scores.md]
      - section: Guide
        contents:
          - nbs/guide/own_data.ipynb
          - nbs/guide/public_datasets.ipynb
          - nbs/guide/audit.ipynb
          - nbs/guide/decoders.ipynb
          - nbs/guide/sweeps.ipynb
          - nbs/guide/formats.ipynb
          - nbs/guide/layout.ipynb
          - nbs/guide/adding_a_paper.ipynb
          - pages/reference.md
      - section: Foundations
        contents:
          - nbs/api.ipynb
          - nbs/loading.ipynb
          - nbs/errors.ipynb
          - nbs/storage.ipynb
          - nbs/moves.ipynb
      - section: Trials
        contents: "nbs/data/*.ipynb"
      - section: Signal processing
        contents: "nbs/signal/*.ipynb"
      - section: Reading files
        contents: "nbs/io/*.ipynb"
      - section: Public datasets
        contents: "nbs/datasets/*.ipynb"
      - section: Simulation
        contents: "nbs/simulation/*.ipynb"
      - section: Models
        contents: "nbs/models/*.ipynb"
      - section: Evaluation
        contents: "nbs/evaluation/*.ipynb"
      - section: Audit
        contents: "nbs/audit/*.ipynb"
      - section: Ledger
        contents: "nbs/ledger/*.ipynb"
      - section: Runs
        contents: "nbs/runs/*.ipynb"
      - section: Site
        contents: "nbs/site/*.ipynb"
      - section: Command line
        contents: "nbs/cli/*.ipynb"
format:
  html:
    toc: true
    html-math-method: mathml
    page-layout: full
    include-in-header:
      text: |
        <style>
        body.docked #quarto-content { --sd-sidebar-width: 205px; --sd-margin-width: 160px; --sd-gap: 1.25rem; }
        main p, main li { max-width: 50rem; }
        main pre code { font-size: 0.88em; }
        .math.display { display: block; overflow-x: auto; padding: 0.3em 0; }
        main table:not(.dataframe) { display: block; overflow-x: auto; font-size: 0.9em; }
        main table.dataframe { white-space: nowrap; width: auto; font-size: 0.95em; border: 0 solid #dee2e6; }
        main table.dataframe * { border-color: #dee2e6; }
        main table.dataframe th, main table.dataframe td { padding: 0.2em 0.6em; }
        </style>
