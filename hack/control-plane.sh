#!/usr/bin/env bash
# Prints the folder that holds kube-apiserver, etcd and kubectl, building them from Go modules on first use.
# With --if-built it builds nothing, and fails if they are absent.
set -euo pipefail

if [ -n "${KUBEBUILDER_ASSETS:-}" ]; then
  echo "$KUBEBUILDER_ASSETS"
  exit
fi

cd "$(dirname "$0")/tools"
version=$(sed -nE 's,^(require)?[[:space:]]+k8s.io/kubernetes (v[^ ]+).*,\2,p' go.mod)
assets="${XDG_CACHE_HOME:-$HOME/.cache}/rowgate/kubernetes-$version"

if [ ! -x "$assets/kubectl" ]; then
  [ "${1:-}" != --if-built ] || exit 1
  echo "Building kube-apiserver, etcd and kubectl $version from source into $assets." >&2
  echo "This happens once and takes about 7 minutes on 2 cores." >&2
  minor=${version#v1.}
  stamp=k8s.io/component-base/version
  flags="-s -w -X $stamp.gitVersion=$version -X $stamp.gitMajor=1 -X $stamp.gitMinor=${minor%%.*}"
  export CGO_ENABLED=0
  go build -ldflags "$flags" -o "$assets/kube-apiserver" k8s.io/kubernetes/cmd/kube-apiserver >&2
  go build -ldflags "-s -w" -o "$assets/etcd" go.etcd.io/etcd/server/v3 >&2
  # Last, so that an interrupted build starts again.
  go build -ldflags "$flags" -o "$assets/kubectl" k8s.io/kubernetes/cmd/kubectl >&2
fi
echo "$assets"
