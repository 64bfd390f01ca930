#!/usr/bin/env bash
# Runs a go test command, then says which tests were skipped for lack of PostgreSQL, Chromium or a control plane.
# go test itself shows no skips in a package that passes.
set -u

ROWGATE_SKIP_LOG=$(mktemp)
export ROWGATE_SKIP_LOG
trap 'rm -f "$ROWGATE_SKIP_LOG"' EXIT

"$@"
status=$?

if [[ -s $ROWGATE_SKIP_LOG ]]; then
  sort -u "$ROWGATE_SKIP_LOG" | awk -F '\t' '$1 != why { why = $1; print "Skipped, as " why ":" } { print "  " $2 }'
elif ((status == 0)); then
  echo "Nothing was skipped for lack of PostgreSQL, Chromium or a control plane."
fi
exit "$status"
