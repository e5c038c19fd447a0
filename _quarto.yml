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
          - nbs/guide/reading.ipynb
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
        contents:
          - nbs/data/trials.ipynb
          - nbs/data/channels.ipynb
          - nbs/data/names.ipynb
          - nbs/data/dataset.ipynb
          - nbs/data/tasks.ipynb
      - section: Signal processing
        contents:
          - nbs/signal/filters.ipynb
          - nbs/signal/artefacts.ipynb
          - nbs/signal/recipes.ipynb
          - nbs/signal/windows.ipynb
          - nbs/signal/mfcc.ipynb
          - nbs/signal/convolution.ipynb
          - nbs/signal/fused.ipynb
      - section: Reading files
        contents:
          - nbs/io/pipeline.ipynb
          - nbs/io/formats.ipynb
          - nbs/io/selection.ipynb
          - nbs/io/folders.ipynb
          - nbs/io/recordings.ipynb
          - nbs/io/cutting.ipynb
          - nbs/io/continuous.ipynb
          - nbs/io/epochs.ipynb
          - nbs/io/npz.ipynb
          - nbs/io/meta.ipynb
          - nbs/io/text.ipynb
          - nbs/io/events.ipynb
          - nbs/io/samples.ipynb
          - nbs/io/audio.ipynb
          - nbs/io/bids.ipynb
      - section: Public datasets
        contents:
          - nbs/datasets/catalogue.ipynb
          - nbs/datasets/karaone.ipynb
          - nbs/datasets/nguyen.ipynb
          - nbs/datasets/bci2020.ipynb
          - nbs/datasets/feis.ipynb
          - nbs/datasets/moabb.ipynb
          - nbs/datasets/layouts.ipynb
          - nbs/datasets/cache.ipynb
          - nbs/datasets/fetch.ipynb
          - nbs/datasets/download.ipynb
      - section: Simulation
        contents:
          - nbs/simulation/simulator.ipynb
          - nbs/simulation/design.ipynb
          - nbs/simulation/head.ipynb
          - nbs/simulation/waveforms.ipynb
          - nbs/simulation/background.ipynb
          - nbs/simulation/speech.ipynb
          - nbs/simulation/confounds.ipynb
          - nbs/simulation/studies.ipynb
          - nbs/simulation/study_syllables.ipynb
          - nbs/simulation/study_nes.ipynb
          - nbs/simulation/study_hierarchical.ipynb
          - nbs/simulation/study_corrnet.ipynb
          - nbs/simulation/study_eegnet_spdnet.ipynb
      - section: Models
        contents:
          - nbs/models/base.ipynb
          - nbs/models/baselines.ipynb
          - nbs/models/training.ipynb
          - nbs/models/eegnet.ipynb
          - nbs/models/hmm.ipynb
          - nbs/models/views.ipynb
          - nbs/models/ridge.ipynb
          - nbs/models/fusion.ipynb
          - nbs/models/registry.ipynb
          - nbs/models/saving.ipynb
          - nbs/models/upgrades.ipynb
      - section: Evaluation
        contents: "nbs/evaluation/*.ipynb"
      - section: Audit
        contents:
          - nbs/audit/report.ipynb
          - nbs/audit/probes.ipynb
          - nbs/audit/checks.ipynb
          - nbs/audit/findings.ipynb
          - nbs/audit/figures.ipynb
          - nbs/audit/auditing.ipynb
          - nbs/audit/records.ipynb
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
