#!/usr/bin/env bash
# Usage: check-install.sh
# Installs the last commit in each way that a user would, outside the checkout, and renders the shadows scene
# with each: go install with and without cgo, a release archive, and a new module that imports the library.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
# shellcheck source=scripts/lavapipe.sh
source "$root/scripts/lavapipe.sh"
"$root/scripts/need.sh" dist

work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT
readonly tag=v0.999.0
git -c advice.detachedHead=false clone -q "$root" "$work/origin"
cd "$work/origin"
git -c tag.gpgSign=false tag -f "$tag"
module=$(go list -m)
! grep -Eq '^(replace|exclude)' go.mod || die "go install refuses a go.mod with replace or exclude"

# A module cache of its own keeps the made-up version out of the real one, which serves the dependencies.
go mod download
go mod graph >/dev/null
GOPROXY=file://$(go env GOMODCACHE)/cache/download
export GOPROXY GOMODCACHE=$work/modules GOPRIVATE=$module GONOPROXY=$module GOSUMDB=off GOWORK=off GOFLAGS='-trimpath -modcacherw'
export GIT_ALLOW_PROTOCOL=file GIT_CONFIG_COUNT=1
export GIT_CONFIG_KEY_0=url.file://$work/origin.insteadOf GIT_CONFIG_VALUE_0=https://$module
cd "$work"

# check_program WHAT FILE renders with one build of rtdemo. Every build must give the first one's picture.
check_program() {
	[[ $("$2" --version) == "rtdemo $tag "* ]] || die "$1: --version says $("$2" --version), not $tag"
	rm -f shadows.png
	"$root/scripts/lavapipe.sh" "$2" render shadows -o shadows.png
	[[ -f first.png ]] || cp shadows.png first.png
	"$2" diff shadows.png first.png --threshold 0 >/dev/null
	say "ok: $1"
}

for cgo in 0 1; do
	CGO_ENABLED=$cgo GOBIN=$work/cgo$cgo go install "$module/cmd/rtdemo@$tag"
	check_program "go install with CGO_ENABLED=$cgo" "$work/cgo$cgo/rtdemo"
done

os=$(go env GOHOSTOS) arch=$(go env GOHOSTARCH)
VERSION=$tag origin/scripts/dist.sh dist "$os/$arch" >/dev/null
tar -xzf "dist/rtdemo-$tag-$os-$arch.tar.gz"
for program in rtdemo rtdemo-window; do
	check_program "$program from the archive" "$work/rtdemo-$tag-$os-$arch/$program"
done

cp -R origin/examples/shadows user
cd user
rm -f ./*_test.go
go mod init -- example.com/user 2>/dev/null
go get "$module@$tag"
CGO_ENABLED=0 go build -mod=mod -o user .
"$root/scripts/lavapipe.sh" ./user
"$work/cgo0/rtdemo" diff shadows.png "$work/first.png" >/dev/null
say "ok: a new module with CGO_ENABLED=0"
