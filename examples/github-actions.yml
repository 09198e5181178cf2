# Copy to .github/workflows/mirdiff.yml: the corpus on every push, a sharded campaign every night.
#
# It expects your cases in corpus/ and a checkout of mirdiff in mirdiff/, such as a submodule.
name: mirdiff

on:
  push:
  pull_request:
  schedule:
    - cron: "17 1 * * *"
  workflow_dispatch:

permissions:
  contents: read

env:
  MIRDIFF_SOURCE: mirdiff

jobs:
  build:
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
        with:
          submodules: true
      - run: cargo install --locked --path "$MIRDIFF_SOURCE" --root tool
      - uses: actions/upload-artifact@v4
        with:
          name: tool
          path: tool/bin/mirdiff

  corpus:
    needs: build
    runs-on: ubuntu-latest
    steps:
      - uses: actions/checkout@v4
      - uses: actions/download-artifact@v4
        with:
          name: tool
          path: tool
      - run: chmod +x tool/mirdiff
      - run: tool/mirdiff check corpus

  campaign:
    if: github.event_name == 'schedule' || github.event_name == 'workflow_dispatch'
    needs: build
    runs-on: ubuntu-latest
    timeout-minutes: 75
    strategy:
      fail-fast: false
      matrix:
        shard: [0, 1, 2, 3]
    env:
      SHARD: ${{ matrix.shard }}
      SHARDS: ${{ strategy.job-total }}
    steps:
      - uses: actions/download-artifact@v4
        with:
          name: tool
          path: tool
      - run: chmod +x tool/mirdiff
      # A finding exits 1, which fails the job and so notifies you.
      - run: tool/mirdiff fuzz --out "shard-$SHARD" --seed "$GITHUB_RUN_ID" --shard "$SHARD/$SHARDS" --time 1h
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: shard-${{ matrix.shard }}
          path: shard-${{ matrix.shard }}

  report:
    if: ${{ !cancelled() && needs.campaign.result != 'skipped' }}
    needs: campaign
    runs-on: ubuntu-latest
    steps:
      - uses: actions/download-artifact@v4
      - run: chmod +x tool/mirdiff
      - run: tool/mirdiff merge night shard-*
      - run: tool/mirdiff report night
      - uses: actions/upload-artifact@v4
        with:
          name: night
          path: night
