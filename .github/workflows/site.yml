# Renders the site with Quarto on every push, in both ways, and fails if a page is garbled.
# It is published only when the workflow is started by hand.
name: site

on:
  push:
    branches: [main]
  workflow_dispatch:

permissions:
  contents: read

jobs:
  render:
    runs-on: ubuntu-latest
    timeout-minutes: 60
    env:
      SPEECHEEG_RENDERER: quarto
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: "3.11"
      - uses: quarto-dev/quarto-actions/setup@v2
        with:
          version: "1.9.38"
      - run: make .venv/installed-dev run
      - run: quarto render
      - run: test -z "$(git status --porcelain)"
      - run: .venv/bin/python tests/site/garbled.py results/site _site
      - run: .venv/bin/pytest tests/site/test_renderers.py
      - uses: actions/upload-pages-artifact@v3
        with:
          path: results/site

  publish:
    if: github.event_name == 'workflow_dispatch'
    needs: render
    runs-on: ubuntu-latest
    permissions:
      pages: write
      id-token: write
    environment:
      name: github-pages
      url: ${{ steps.deployment.outputs.page_url }}
    steps:
      - id: deployment
        uses: actions/deploy-pages@v4
