#!/usr/bin/env bash
# Usage: dist.sh FOLDER [OS/ARCH...]
# Builds release archives of rtdemo into FOLDER, by default for every supported system. $VERSION names the
# release, by default after the last git tag.
#
# rtdemo is built without cgo, so that it starts on a machine with no X11. The archive for this machine's own
# system also has rtdemo-window, the same program with its view command.
set -euo pipefail

root=$(cd "$(dirname "$0")/.." && pwd)
mkdir -p "${1:?usage: dist.sh FOLDER [OS/ARCH...]}"
out=$(cd "$1" && pwd)
shift
(($#)) || set -- {linux,darwin,windows}/{amd64,arm64}
cd "$root"

version=${VERSION:-$(git describe --tags --always --dirty 2>/dev/null || echo devel)}
[[ $version =~ ^[[:alnum:]._+-]+$ ]] || { echo "dist.sh: the version $version cannot be part of a file name" >&2 && exit 2; }
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# build FILE builds rtdemo for $GOOS, $GOARCH and $CGO_ENABLED, and puts its dependencies' licences beside it.
build() {
	local licences module folder
	go build -trimpath -ldflags "-s -w -X main.release=$version" -o "$1" ./cmd/rtdemo
	licences=$(dirname "$1")/licenses
	mkdir -p "$licences"
	go list -deps -f '{{with .Module}}{{if not .Main}}{{.Path}} {{.Dir}}{{end}}{{end}}' ./cmd/rtdemo | sort -u |
		while read -r module folder; do
			find "$folder" -maxdepth 2 -type f -iname 'licen[cs]e*' -exec cat {} + >"$licences/${module//\//_}.txt"
		done
	[[ ! -f $(go env GOROOT)/LICENSE ]] || cat "$(go env GOROOT)/LICENSE" >"$licences/go.txt"
}

archives=()
for target; do
	export GOOS=${target%/*} GOARCH=${target#*/}
	name=rtdemo-$version-$GOOS-$GOARCH
	CGO_ENABLED=0 build "$work/$name/rtdemo$(go env GOEXE)"
	if [[ $target == "$(go env GOHOSTOS)/$(go env GOHOSTARCH)" ]]; then
		CGO_ENABLED=1 build "$work/$name/rtdemo-window$(go env GOEXE)"
	fi
	cp -R LICENSE README.md docs "$work/$name"
	[[ $GOOS != linux ]] || cp scripts/lavapipe.sh "$work/$name"
	if [[ $GOOS == windows ]]; then
		archives+=("$name.zip")
		(cd "$work" && zip -qr "$name.zip" "$name")
	else
		archives+=("$name.tar.gz")
		tar -C "$work" -czf "$work/$name.tar.gz" "$name"
	fi
done

sum=(sha256sum)
command -v sha256sum >/dev/null || sum=(shasum -a 256)
(cd "$work" && "${sum[@]}" "${archives[@]}" >SHA256SUMS)
for file in "${archives[@]}" SHA256SUMS; do
	mv "$work/$file" "$out"
	echo "$out/$file"
done
