# For your own repository: save this as .github/workflows/verify.yml. It gates the studies in
# studies/ on every commit, and keeps the report whether or not the gate is green.
name: verify
on: [push, pull_request]

jobs:
  gate:
    runs-on: ubuntu-latest
    env:
      TRACELAB_URL: ${{ vars.TRACELAB_URL }}    # the address of tracelab's repository
      TRACELAB_REV: ${{ vars.TRACELAB_REV }}    # the commit that blessed your golden files
    steps:
      - uses: actions/checkout@v4
      - uses: actions/cache@v4
        id: cache
        with:
          path: ~/.cargo/bin/reproduce
          key: tracelab-${{ runner.os }}-${{ vars.TRACELAB_REV }}
      - if: steps.cache.outputs.cache-hit != 'true'
        run: cargo install --locked --git "$TRACELAB_URL" --rev "$TRACELAB_REV" tracelab
      # Build or install your solver here.
      - run: reproduce gate studies/*.toml --out report
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: report
          path: report
