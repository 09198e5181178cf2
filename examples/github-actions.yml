# Copy to .github/workflows/mirdiff.yml in a fork of Wasmtime. It tests the Cranelift of each pull
# request against that of its base, and fails only on what is new.
#
# Set the repository variable MIRDIFF_GIT to the URL of mirdiff's repository.
name: mirdiff

on:
  pull_request:
    paths: ["cranelift/**"]

permissions:
  contents: read

jobs:
  fuzz:
    runs-on: ubuntu-latest
    timeout-minutes: 90
    env:
      MIRDIFF_GIT: ${{ vars.MIRDIFF_GIT }}
    steps:
      - uses: actions/checkout@v4
        with:
          path: change
      - uses: actions/checkout@v4
        with:
          ref: ${{ github.event.pull_request.base.sha }}
          path: base
      - run: sudo apt-get update && sudo apt-get install --yes qemu-user gcc-{aarch64,riscv64,s390x}-linux-gnu
      - run: cargo install --locked --git "$MIRDIFF_GIT" mirdiff
      # A new finding exits 1, which fails the job.
      - run: mirdiff fuzz --cranelift change --baseline base --target all --seed "$GITHUB_RUN_ID" --time 20m
      - if: ${{ !cancelled() && hashFiles('mirdiff-out/campaign.json') != '' }}
        run: mirdiff report mirdiff-out
      - uses: actions/upload-artifact@v4
        if: ${{ !cancelled() }}
        with:
          name: mirdiff
          path: mirdiff-out
