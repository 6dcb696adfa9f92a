#!/usr/bin/env bash
# Usage: lint.sh [FLAG...] [PACKAGE...]
# Runs golangci-lint, which it builds into the cache folder on first use so that it stays out of go.mod.
set -euo pipefail
# shellcheck source=scripts/lavapipe.sh
source "$(dirname "$0")/lavapipe.sh"

readonly version=v2.15.0
readonly folder=$cache/golangci-lint-$version

if ! have "$folder/golangci-lint"; then
	say "building golangci-lint $version into $folder"
	GOBIN=$folder CGO_ENABLED=0 GOOS='' GOARCH='' go install "github.com/golangci/golangci-lint/v2/cmd/golangci-lint@$version"
fi
exec "$folder/golangci-lint" run --build-tags models,drivers "$@"
