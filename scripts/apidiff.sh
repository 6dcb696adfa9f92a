#!/usr/bin/env bash
# Usage: apidiff.sh [COMMIT]
# Fails if the public API has changed incompatibly since COMMIT, by default the last release.
set -euo pipefail
cd "$(dirname "$0")/.."
# shellcheck source=scripts/lavapipe.sh
source scripts/lavapipe.sh

readonly release=${1:-75a3806} version=v0.0.0-20261211212107-2c960c75c82f
readonly apidiff=$cache/apidiff-$version/apidiff

scripts/need.sh window git
commit=$(git rev-parse --verify --quiet --end-of-options "$release^{commit}") ||
	die "this clone has no commit $release. If it is shallow, run: git fetch --unshallow"
if ! have "$apidiff"; then
	say "building apidiff into ${apidiff%/*}"
	GOBIN=${apidiff%/*} CGO_ENABLED=0 GOOS='' GOARCH='' go install "golang.org/x/exp/cmd/apidiff@$version"
fi

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
module=$(go list -m)
# Package window needs cgo. With -trimpath the copy shares the checkout's build cache.
export CGO_ENABLED=1 GOFLAGS="${GOFLAGS:-} -trimpath"

# describe FOLDER FILE writes the API of the module in FOLDER.
describe() { (cd "$1" && "$apidiff" -m -w "$2" "$module"); }

# compare OLD NEW prints the incompatible changes, and fails if there are any. apidiff itself succeeds either way.
compare() {
	local changes
	changes=$("$apidiff" -m -incompatible "$1" "$2" 2>"$work/log") || die "apidiff failed: $(cat "$work/log")"
	[[ -z $changes ]] || { printf '%s\n' "$changes" && return 1; }
}

# A module of one function, which then gains an argument, shows that a break is seen.
mkdir "$work/sample" "$work/release"
echo "module $module" >"$work/sample/go.mod"
echo 'package sample; func F() {}' >"$work/sample/sample.go"
describe "$work/sample" "$work/before"
echo 'package sample; func F(int) {}' >"$work/sample/sample.go"
describe "$work/sample" "$work/after"
if compare "$work/before" "$work/after" >/dev/null; then
	die "apidiff overlooked a changed signature, so its verdict means nothing"
fi

git archive "$commit" | tar -x -C "$work/release"
describe "$work/release" "$work/old"
describe . "$work/new"
compare "$work/old" "$work/new" || die "these changes break programs that were written for $release"
say "the API is compatible with $release"
