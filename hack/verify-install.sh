#!/usr/bin/env bash
# Proves that `go install github.com/rowgate/rowgate/cmd/rowgate@COMMIT` works outside the checkout.
# Git is told to fetch the module's URL from this repository, so it is HEAD that gets installed.
set -euo pipefail

root=$(git -C "$(dirname "$0")" rev-parse --show-toplevel)
module=$(go -C "$root" list -m)
commit=$(git -C "$root" rev-parse HEAD)
# What the checkout has already downloaded serves as the first proxy.
proxy="file://$(go env GOMODCACHE)/cache/download,$(go env GOPROXY)"

work=$(mktemp -d)
trap 'chmod -R u+w "$work"; rm -rf "$work"' EXIT
cd "$work"
git init --quiet --bare --initial-branch=main origin.git
git -C origin.git fetch --quiet --update-shallow "$root" HEAD:main

# A module cache of its own keeps this unpublished version out of the user's. With -trimpath, packages that are
# already compiled are reused although their sources now lie elsewhere.
GIT_CONFIG_COUNT=1 GIT_CONFIG_KEY_0="url.file://$work/origin.git.insteadOf" GIT_CONFIG_VALUE_0="https://$module" \
  GOPRIVATE=$module GOPROXY=$proxy GOMODCACHE=$work/modules GOBIN=$work/bin CGO_ENABLED=0 \
  go install -trimpath "$module/cmd/rowgate@$commit"

git -C origin.git archive main config/samples | tar -x
bin/rowgate --version
bin/rowgate validate config/samples
