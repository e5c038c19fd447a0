# Installs as the guide says, and runs the tests on Linux, macOS and Windows.
name: tests

on:
  push:
    branches: [main]
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

jobs:
  test:
    strategy:
      fail-fast: false
      matrix:
        system: [ubuntu-latest, macos-latest, windows-latest]
        python: ["3.11", "3.13"]
    runs-on: ${{ matrix.system }}
    timeout-minutes: 180
    defaults:
      run:
        shell: bash
    env:
      OMP_NUM_THREADS: "1"
      TQDM_DISABLE: "1"
      MPLBACKEND: Agg
    steps:
      - uses: actions/checkout@v4
      - uses: actions/setup-python@v5
        with:
          python-version: ${{ matrix.python }}
      - name: Install PyTorch without CUDA
        if: runner.os == 'Linux'
        run: python -m pip install torch==2.13.0 --index-url https://download.pytorch.org/whl/cpu
      - name: Install
        run: python -m pip install -c constraints.txt -e ".[dev,cluster,moabb]"
      # With CI set, the tests of real recordings would fail for want of them, not skip.
      - name: Tests
        run: CI= python -m pytest -n 2 --dist worksteal
      # nbdev's workers are forks on macOS, which is unsafe there, so none is started.
      - name: Notebooks
        if: ${{ !cancelled() }}
        run: nbdev_test --n_workers 0
        env:
          PYTHONUTF8: "1"
      - name: Lint and types
        if: ${{ !cancelled() && matrix.python == '3.11' }}
        run: ruff check . && ruff format --check . && mypy
