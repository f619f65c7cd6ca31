# Copy this to .github/workflows/drift.yml.
name: Drift

on:
  schedule:
    - cron: "17 6 * * *"
  pull_request:
  workflow_dispatch:

permissions:
  contents: read

concurrency:
  group: drift-${{ github.ref }}
  cancel-in-progress: true

jobs:
  drift:
    # Pull requests from forks and from Dependabot get no secrets.
    if: github.event_name != 'pull_request' || (github.event.pull_request.head.repo.full_name == github.repository && github.actor != 'dependabot[bot]')
    runs-on: ubuntu-latest
    timeout-minutes: 10
    permissions:
      contents: read
      pull-requests: write
    steps:
      - uses: actions/checkout@v4
        with:
          persist-credentials: false
      - uses: actions/setup-node@v4
        with:
          node-version: 22
          cache: npm
      - run: npm ci

      - name: Compare the code, the release and the database
        id: drift
        env:
          DATABASE_URL: ${{ secrets.DRIFT_DATABASE_URL }}
        run: |
          status=0
          node_modules/.bin/selvage drift --markdown > "$RUNNER_TEMP/drift.md" || status=$?
          if [ "$status" != 0 ] && [ "$status" != 2 ]; then exit "$status"; fi
          cat "$RUNNER_TEMP/drift.md" >> "$GITHUB_STEP_SUMMARY"
          echo "status=$status" >> "$GITHUB_OUTPUT"

      - name: Comment on the pull request
        if: github.event_name == 'pull_request'
        env:
          GH_TOKEN: ${{ github.token }}
          NUMBER: ${{ github.event.pull_request.number }}
        run: gh pr comment "$NUMBER" --body-file "$RUNNER_TEMP/drift.md" --edit-last --create-if-none

      # A pull request is expected to differ from what is released. The default branch is not.
      - name: Fail on drift
        if: github.event_name != 'pull_request' && steps.drift.outputs.status == '2'
        run: exit 1
