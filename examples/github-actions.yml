# For your own repository: save this as .github/workflows/verify.yml. It gates the studies in
# studies/ on every commit, and keeps the report whether or not the gate is green.
name: verify
on: [push, pull_request]

jobs:
  gate:
    runs-on: ubuntu-latest
    env:
      # Write both here: a pull request from a fork gets none of the repository's variables.
      TRACELAB_URL: ADDRESS-OF-TRACELAB-S-REPOSITORY
      TRACELAB_REV: COMMIT-THAT-BLESSED-YOUR-GOLDEN-FILES
    steps:
      - uses: actions/checkout@v4
      - uses: actions/cache/restore@v4
        id: cache
        with:
          path: ~/.cargo/bin/reproduce
          key: tracelab-${{ runner.os }}-${{ env.TRACELAB_REV }}
      - if: steps.cache.outputs.cache-hit != 'true'
        run: cargo install --locked --git "$TRACELAB_URL" --rev "$TRACELAB_REV" tracelab
      # Saved before the gate, so that a red one does not cost the next commit a build.
      - if: steps.cache.outputs.cache-hit != 'true'
        uses: actions/cache/save@v4
        with:
          path: ~/.cargo/bin/reproduce
          key: ${{ steps.cache.outputs.cache-primary-key }}
      # Build or install your solver here.
      - run: reproduce gate studies/*.toml --out report
      - if: always() && hashFiles('report/summary.md') != ''
        run: cat report/summary.md >> "$GITHUB_STEP_SUMMARY"
      - uses: actions/upload-artifact@v4
        if: always()
        with:
          name: report
          path: report
