# The one configuration of the site. `quarto render` and `quarto preview` read it here.
# `speecheeg site` renders a staged copy of it, without pre-render and ipynb-filters.
project:
  type: website
  output-dir: _site
  pre-render: speecheeg/cli/quarto.py pages # writes index.ipynb, pages/ and runs/
  render:
    - index.ipynb
    - "pages/*.md"
    - "runs/*.ipynb"
    - "nbs/**/*.ipynb"
    - "!nbs/index.ipynb"
  resources:
    - "pages/downloads/*.ipynb"
ipynb-filters:
  - speecheeg/cli/quarto.py # stages each notebook as it is read
execute:
  enabled: false
website:
  title: speecheeg
  search: true
  page-navigation: true
  sidebar:
    style: docked
    collapse-level: 2
    contents:
      - section: Papers
        contents:
          - text: Syllables
            href: nbs/papers/syllables.ipynb
          - text: NES
            href: nbs/papers/nes.ipynb
          - text: Hierarchical features
            href: nbs/papers/hierarchical.ipynb
          - text: CorrNet
            href: nbs/papers/corrnet.ipynb
          - text: EEGNet-SPDNet
            href: nbs/papers/eegnet_spdnet.ipynb
      - section: Guide
        contents:
          - nbs/guide/install.ipynb
          - nbs/guide/reading.ipynb
          - nbs/guide/own_data.ipynb
          - nbs/guide/headsets.ipynb
          - nbs/guide/lab_files.ipynb
          - nbs/guide/conclusions.ipynb
          - nbs/guide/public_datasets.ipynb
          - nbs/guide/catalogue.ipynb
          - nbs/guide/reproducing.ipynb
          - nbs/guide/verdicts.ipynb
          - nbs/guide/audit.ipynb
          - nbs/guide/splits.ipynb
          - nbs/guide/decoders.ipynb
          - nbs/guide/sweeps.ipynb
          - nbs/guide/benchmarks.ipynb
          - nbs/guide/site.ipynb
          - nbs/guide/formats.ipynb
          - nbs/guide/layout.ipynb
          - nbs/guide/adding_a_paper.ipynb
          - pages/reference.md
      - section: Results
        contents: [pages/claims.md, pages/comparison.md, pages/scores.md]
      - section: Internals
        contents:
          - section: Foundations
            contents:
              - nbs/api.ipynb
              - nbs/loading.ipynb
              - nbs/errors.ipynb
              - nbs/storage.ipynb
              - nbs/terminal.ipynb
              - nbs/moves.ipynb
          - section: Trials
            contents:
              - nbs/data/trials.ipynb
              - nbs/data/channels.ipynb
              - nbs/data/names.ipynb
              - nbs/data/reading.ipynb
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
              - nbs/signal/spectra.ipynb
              - nbs/signal/pooling.ipynb
              - nbs/signal/mixing.ipynb
              - nbs/signal/separable.ipynb
              - nbs/signal/fused.ipynb
          - section: From files to trials
            contents:
              - nbs/io/pipeline.ipynb
              - nbs/io/formats.ipynb
              - nbs/io/selection.ipynb
              - nbs/io/obeying.ipynb
              - nbs/io/folders.ipynb
              - nbs/io/paths.ipynb
              - nbs/io/order.ipynb
              - nbs/io/opening.ipynb
              - nbs/io/recordings.ipynb
              - nbs/io/cutting.ipynb
              - nbs/io/joining.ipynb
              - nbs/io/meta.ipynb
              - nbs/io/audio.ipynb
          - section: Text files
            contents:
              - nbs/io/text.ipynb
              - nbs/io/events.ipynb
              - nbs/io/samples.ipynb
              - nbs/io/columns.ipynb
              - nbs/io/bare.ipynb
              - nbs/io/content.ipynb
              - nbs/io/stamps.ipynb
              - nbs/io/gaps.ipynb
              - nbs/io/rates.ipynb
              - nbs/io/voltages.ipynb
              - nbs/io/markers.ipynb
          - section: Headsets
            contents:
              - nbs/io/devices.ipynb
              - nbs/io/emotiv_csv.ipynb
              - nbs/io/openbci.ipynb
              - nbs/io/brainflow.ipynb
              - nbs/io/muse_lsl.ipynb
              - nbs/io/mind_monitor.ipynb
              - nbs/io/openvibe.ipynb
          - section: Lab formats
            contents:
              - nbs/io/continuous.ipynb
              - nbs/io/marks.ipynb
              - nbs/io/triggers.ipynb
              - nbs/io/pauses.ipynb
              - nbs/io/edf.ipynb
              - nbs/io/edf_records.ipynb
              - nbs/io/emotiv_edf.ipynb
              - nbs/io/xdf.ipynb
              - nbs/io/epochs.ipynb
              - nbs/io/eeglab.ipynb
          - section: BIDS
            contents:
              - nbs/io/bids.ipynb
              - nbs/io/sidecars.ipynb
              - nbs/io/bids_events.ipynb
              - nbs/io/bids_recordings.ipynb
              - nbs/io/bids_epochs.ipynb
              - nbs/io/spans.ipynb
              - nbs/io/annex.ipynb
          - section: Arrays
            contents:
              - nbs/io/npz.ipynb
              - nbs/io/arrays.ipynb
              - nbs/io/variables.ipynb
              - nbs/io/axes.ipynb
              - nbs/io/matlab.ipynb
              - nbs/io/npy.ipynb
          - section: Public datasets
            contents:
              - nbs/datasets/catalogue.ipynb
              - nbs/datasets/karaone.ipynb
              - nbs/datasets/nguyen.ipynb
              - nbs/datasets/bci2020.ipynb
              - nbs/datasets/feis.ipynb
              - nbs/datasets/nieto.ipynb
              - nbs/datasets/nieto_events.ipynb
              - nbs/datasets/ds004196.ipynb
              - nbs/datasets/biosemi.ipynb
              - nbs/datasets/chisco.ipynb
              - nbs/datasets/pressel.ipynb
              - nbs/datasets/aguilera.ipynb
              - nbs/datasets/moabb.ipynb
              - nbs/datasets/moabb_speech.ipynb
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
              - nbs/models/by_hand.ipynb
              - nbs/models/fast_nes.ipynb
              - nbs/models/fast_corrnet.ipynb
              - nbs/models/hmm.ipynb
              - nbs/models/views.ipynb
              - nbs/models/ridge.ipynb
              - nbs/models/waveforms.ipynb
              - nbs/models/narrow.ipynb
              - nbs/models/weighing.ipynb
              - nbs/models/fusion.ipynb
              - nbs/models/patterns.ipynb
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
              - nbs/audit/summary.ipynb
              - nbs/audit/pooling.ipynb
              - nbs/audit/examination.ipynb
              - nbs/audit/figures.ipynb
              - nbs/audit/auditing.ipynb
              - nbs/audit/records.ipynb
          - section: Ledger
            contents:
              - nbs/ledger/claims.ipynb
              - nbs/ledger/evidence.ipynb
              - nbs/ledger/margins.ipynb
              - nbs/ledger/main_claims.ipynb
              - nbs/ledger/pairing.ipynb
              - nbs/ledger/verdicts.ipynb
          - section: Runs
            contents: "nbs/runs/*.ipynb"
          - section: Reproducing the papers
            contents:
              - nbs/reproduction/steps.ipynb
              - nbs/reproduction/supplies.ipynb
              - nbs/reproduction/machine.ipynb
              - nbs/reproduction/plan.ipynb
              - nbs/reproduction/working.ipynb
              - nbs/reproduction/report.ipynb
          - section: Site
            contents:
              - nbs/site/rendering.ipynb
              - nbs/site/staging.ipynb
              - nbs/site/cells.ipynb
              - nbs/site/outputs.ipynb
              - nbs/site/markup.ipynb
              - nbs/site/pages.ipynb
              - nbs/site/ledger.ipynb
              - nbs/site/cards.ipynb
              - nbs/site/comparison.ipynb
              - nbs/site/scores.ipynb
              - nbs/site/reference.ipynb
              - nbs/site/fallback.ipynb
              - nbs/site/reuse.ipynb
              - nbs/site/serving.ipynb
          - section: Command line
            contents: "nbs/cli/*.ipynb"
format:
  html:
    toc: true
    html-math-method: mathml
    html-table-processing: none
    notebook-links: false
    grid:
      sidebar-width: 290px
      body-width: 760px
      margin-width: 220px
      gutter-width: 1.4rem
    include-in-header:
      text: |
        <style>
        /* The grid above, for smalldocs. */
        body.docked #quarto-content { --sd-sidebar-width: 240px; --sd-margin-width: 185px; --sd-body-width: 800px; --sd-gap: 1.4rem; }
        main { overflow-wrap: break-word; }
        main p code, main li code { white-space: pre-wrap; }
        .page-opening { background: #f1f6fa; border-left: 4px solid #0072b2; padding: 0.6em 1em; margin: 1em 0; font-size: 0.92em; }
        .page-opening p { margin: 0; }
        main summary { font-size: 0.9em; }
        main h2 { margin-top: 1.8em; }
        main details { margin-bottom: 0.8em; }

        /* A line of 88 characters fits a laptop, and a longer one wraps. */
        main pre, main pre code { font-size: 13px; }
        @media (min-width: 768px) {
          main pre, main pre > code, main pre > code.sourceCode { white-space: pre-wrap !important; overflow-wrap: anywhere; }
        }

        /* Without a font for mathematics, a browser draws brackets far too tall. */
        math { font-family: "Latin Modern Math", "STIX Two Math", "Cambria Math", "Noto Sans Math", "DejaVu Math TeX Gyre", math; }

        /* What is too wide for a phone scrolls by itself, and not the page. */
        .math.display, math[display="block"] { max-width: 100%; overflow-x: auto; overflow-y: hidden; padding: 0.3em 0; }
        .math.display { display: block; }
        main table { display: block; overflow-x: auto; font-size: 0.9em; }
        main table col { width: auto !important; }
        main table.dataframe { border: 0; border-collapse: collapse; font-size: 13px; margin-bottom: 1em; }
        main table.dataframe tr { border-bottom: 1px solid #dee2e6; }
        main table.dataframe th, main table.dataframe td { border: 0; padding: 0.25em 0.55em; text-align: left; }
        main table:has(tr > :nth-child(9)) { font-size: 12px; }
        main table:has(tr > :nth-child(9)) :is(th, td) { padding: 0.3em 0.3em !important; }

        /* A table of claims wraps, and on a phone each row becomes a card. */
        main table.cards { display: table; width: 100%; table-layout: fixed; font-size: 0.88em; border-collapse: collapse; margin: 0.5em 0 1.5em; }
        .cards tr { border-bottom: 1px solid #dee2e6; }
        .cards th, .cards td { padding: 0.5em; text-align: left; vertical-align: top; overflow-wrap: anywhere; }
        .cards th:first-child { width: 26%; }
        .cards td > * { display: block; }
        .cards small { color: #555; margin-bottom: 0.2em; }
        @media (max-width: 700px) {
          main table.cards, .cards tbody, .cards tr, .cards td { display: block; }
          .cards thead, .cards td.empty { display: none; }
          .cards tr { padding: 0.6em 0; }
          .cards td { border: 0; padding: 0.15em 0; }
          .cards td + td { position: relative; padding-left: 9.2em; }
          .cards td + td::before { content: attr(data-heading); position: absolute; left: 0; color: #555; }
        }

        /* A figure fits the column, and a tap shows it at its full size. */
        main figure { margin: 1em 0; overflow-x: auto; outline: none; }
        main figure img { max-width: 100%; }
        main figcaption { position: sticky; left: 0; margin-top: 0.3em; color: #595959; font-size: 0.88em; }
        @media (max-width: 767px) { main figure:focus img { max-width: none; } }
        </style>
