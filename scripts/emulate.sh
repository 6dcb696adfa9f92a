#!/usr/bin/env bash
# Runs a program that was built for Windows or for arm64, on lavapipe 25.0.
set -euo pipefail
# shellcheck source=scripts/debian.sh
source "$(dirname "$0")/debian.sh"

usage() {
	cat <<'END'
Usage: emulate.sh windows PROGRAM.exe [ARG...]    under Wine, on this machine's lavapipe
       emulate.sh arm64 PROGRAM [ARG...]          under QEMU, on lavapipe for arm64
       emulate.sh windows|arm64 go test|run ...   builds for that system, then runs what was built

Neither has a validation layer.
END
}

# run_windows starts Wine within the overlay. Wine's Vulkan needs an X display, even with no window.
run_windows() {
	[[ $(dpkg --print-architecture) == amd64 ]] || die "Wine runs the Windows build only on amd64"
	(lock packages && install_missing xvfb xauth)
	manifest_of backports
	fetch wine
	export VK_DRIVER_FILES=$manifest VK_ICD_FILENAMES=$manifest
	# The overrides keep Wine from offering to download Mono and Gecko, and from adding menu entries.
	export WINEPREFIX=$folder/prefix WINEDEBUG=${WINEDEBUG:--all} WINEDLLOVERRIDES='mscoree,mshtml,winemenubuilder.exe='
	# One run at a time, since a prefix has one server, which is tied to its display and must not outlive it.
	lock wine-prefix
	# shellcheck disable=SC2016 # the inner shell expands these
	(overlay xvfb-run --auto-servernum sh -c '
		wine=/usr/lib/x86_64-linux-gnu/wine
		[ -f "$WINEPREFIX/system.reg" ] || { $wine/wine wineboot --init && $wine/wineserver --wait; } >/dev/null 2>&1
		$wine/wine "$@"
		status=$?
		$wine/wineserver --kill
		$wine/wineserver --wait
		exit $status' sh "$@" 9>&-)
}

run_arm64() {
	fetch qemu
	local qemu=$folder/usr/bin/qemu-aarch64 manifest=/usr/share/vulkan/icd.d/lvp_icd.json
	fetch arm64
	VK_DRIVER_FILES=$folder$manifest VK_ICD_FILENAMES=$folder$manifest exec "$qemu" -L "$folder" -cpu cortex-a72 "$@"
}

case ${1:-} in
-h | --help) usage && exit ;;
windows) target=(GOOS=windows GOARCH=amd64) ;;
arm64) target=(GOOS=linux GOARCH=arm64) ;;
*) usage >&2 && exit 2 ;;
esac
(($# > 1)) || { usage >&2 && exit 2; }
system=$1
shift

export VKRT_DEVICE=''
if builds_and_runs "$@"; then
	exec env CGO_ENABLED=0 "${target[@]}" "$1" "$2" -exec "'$(realpath "$0")' $system" "${@:3}"
fi
"run_$system" "$@"
