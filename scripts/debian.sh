#!/usr/bin/env bash
# Fetches packages from other Debian suites into the cache folder, and leaves the system as it is.
set -euo pipefail
# shellcheck source=scripts/lavapipe.sh
source "$(dirname "${BASH_SOURCE[0]}")/lavapipe.sh"

usage() {
	cat <<'END'
Usage: debian.sh path SET                    print the folder that SET is unpacked in
       debian.sh tool SET PROGRAM            print the path of a script that runs one of its programs
       debian.sh run SET COMMAND [ARG...]    run COMMAND with SET laid over /usr
       debian.sh versions SET                list its main packages and their versions
       debian.sh refresh SET                 fetch it again

A set is fetched on first use, with all that it depends on, from the mirror in this
machine's apt sources. It is kept in $VKRT_CACHE, by default ~/.cache/vkrt.

  drivers    unstable   Mesa, its DRM shims, the loader, the validation layer, glslang and SPIRV-Tools
  compilers  unstable   glslang and SPIRV-Tools
  grammar    unstable   SPIRV-Headers
  wine       unstable   Wine
  blender    unstable   Blender
  stable     Debian 13  the Vulkan headers and vk.xml, SPIRV-Headers, glslang and SPIRV-Tools
  arm64      Debian 13  Mesa and the loader for arm64
  qemu       Debian 13  QEMU's user mode
  oldest     Debian 12  glslang
  draco      Debian 12  Draco's encoder and decoder
  slurm      Debian 12  Slurm, MUNGE and the ip command
  openexr    Debian 12  OpenEXR's tools
END
}

# describe SET sets $suite, $arch, $packages and $folder.
describe() {
	is_debian_12 || die "it can fetch packages only on Debian 12. Elsewhere, use a container such as golang:1.26-bookworm"
	suite=sid arch=$(dpkg --print-architecture)
	case $1 in
	drivers) packages=(mesa-vulkan-drivers mesa-drm-shim libvulkan1 vulkan-validationlayers vulkan-tools glslang-tools spirv-tools) ;;
	compilers) packages=(glslang-tools spirv-tools) ;;
	grammar) packages=(spirv-headers) ;;
	wine) packages=(wine64 libvulkan1) ;;
	blender) packages=(blender python3-numpy) ;;
	stable) suite=trixie packages=(libvulkan-dev spirv-headers glslang-tools spirv-tools) ;;
	arm64) suite=trixie arch=arm64 packages=(mesa-vulkan-drivers libvulkan1) ;;
	qemu) suite=trixie packages=(qemu-user) ;;
	oldest) suite=bookworm packages=(glslang-tools) ;;
	draco) suite=bookworm packages=(draco) ;;
	slurm) suite=bookworm packages=(slurmctld slurmd slurm-client munge iproute2) ;;
	openexr) suite=bookworm packages=(openexr) ;;
	*) die "there is no set named $1. They are listed by: ${BASH_SOURCE[0]} --help" ;;
	esac
	# The checksum gives a changed list of packages a new folder.
	folder=$cache/debian/$1-$(cksum <<<"$suite $arch ${packages[*]}" | cut -d ' ' -f 1)
}

# configure ROOT does the little that is needed of the packages' own install scripts.
configure() {
	local library daemon wine=$1/usr/lib/x86_64-linux-gnu/wine/x86_64-windows
	# These folders and programs are found through alternatives or a run path, which an unpacked package lacks.
	for library in "$1"/usr/lib/*-linux-*/{blas,lapack,pulseaudio}/*.so*; do
		[[ ! -e $library ]] || ln -sfr "$library" "${library%/*/*}"
	done
	for daemon in "$1"/usr/sbin/slurm*-wlm; do
		[[ ! -e $daemon ]] || ln -sfr "$daemon" "${daemon%-wlm}"
	done
	# Wine hangs without zlib, and loads it only with this mark in its header.
	if [[ -d $wine ]]; then
		cp "$1/usr/x86_64-w64-mingw32/lib/zlib1.dll" "$wine"
		printf 'Wine builtin DLL' | dd of="$wine/zlib1.dll" bs=32 seek=2 conv=notrunc,sync status=none
	fi
}

# unpack_set makes the described set's folder appear whole or not at all.
unpack_set() {
	local package
	say "unpacking ${packages[*]} from $suite into $folder"
	mkdir -p "${folder%/*}"
	work=$(mktemp -d "$cache/unpack.XXXXXX")
	trap 'rm -rf "$work"' EXIT
	download "$suite" "$arch" "$work" install -y --download-only --no-install-recommends "${packages[@]}"
	mkdir -m 755 "$work/root"
	for package in "$work"/*.deb; do
		dpkg-deb --fsys-tarfile "$package" |
			tar -x -C "$work/root" --no-same-owner --keep-directory-symlink --exclude=./usr/share/{doc,man,locale}
	done
	[[ -e $work/root/lib ]] || ln -s usr/lib "$work/root/lib"
	configure "$work/root"
	for package in "${packages[@]}"; do
		dpkg-deb --show "$work/$package"_*.deb
	done >"$work/root/versions"
	[[ ! -e $folder ]] || mv "$folder" "$work/old"
	mv "$work/root" "$folder"
}

# fetch SET [again] describes the set, and unpacks it unless it is there already.
fetch() {
	describe "$1"
	[[ -z ${2:-} && -f $folder/versions ]] || (
		lock "$1"
		[[ -z ${2:-} && -f $folder/versions ]] || unpack_set
	)
}

# tool PROGRAM prints the path of a script that runs a program of the fetched set on the set's own C library.
tool() {
	local script=$folder/tools/$1 loaders=("$folder"/lib/*-linux-*/ld-linux*.so.?)
	[[ -x $folder/usr/bin/$1 ]] || die "there is no program named $1 in $folder/usr/bin"
	if [[ ! -x $script ]]; then
		local loader=${loaders[0]#"$folder"/}
		mkdir -p "$folder/tools"
		cat >"$script.$$" <<END
#!/bin/sh
root=\${0%/*}/..
exec "\$root/$loader" --library-path "\$root/${loader%/*}:\$root/usr/${loader%/*}" "\$root/usr/bin/$1" "\$@"
END
		chmod 755 "$script.$$"
		mv "$script.$$" "$script"
	fi
	printf '%s\n' "$script"
}

# Given FOLDER COMMAND [ARG...], this runs COMMAND in a mount namespace where FOLDER/usr lies over /usr.
# Mounting from within the folder keeps its path, which may hold commas or colons, out of the options.
with_overlay=(unshare --mount)
((EUID == 0)) || with_overlay+=(--map-root-user)
# shellcheck disable=SC2016 # the inner shell expands these
with_overlay+=(sh -c '(cd "$0" && mount -t overlay overlay -o lowerdir=usr:/usr /usr) && exec "$@"')

# overlay COMMAND [ARG...] becomes COMMAND, with the fetched set over /usr.
overlay() {
	local refusal
	refusal=$("${with_overlay[@]}" "$folder" true 2>&1) || die "cannot lay $folder over /usr: $refusal
That takes root, or user namespaces on Linux 5.11 or later. Start a container with --privileged."
	exec "${with_overlay[@]}" "$folder" "$@"
}

# builds_and_runs COMMAND [ARG...] holds for "go test" and "go run", to which the caller adds an -exec flag.
builds_and_runs() {
	[[ ${1##*/} == go && (${2:-} == test || ${2:-} == run) ]] || return 1
	local argument
	for argument; do
		[[ $argument != -exec && $argument != -exec=* ]] || die "it sets go's -exec flag itself, so leave that out"
	done
}

# A script that sources this one gets the functions and nothing more.
if (return 0 2>/dev/null); then
	return
fi

case ${1:-}:$# in
-h:1 | --help:1) usage && exit ;;
refresh:2) fetch "$2" again ;;
path:2 | tool:3 | versions:2 | run:[3-9] | run:??*) fetch "$2" ;;
*) usage >&2 && exit 2 ;;
esac
case $1 in
path) printf '%s\n' "$folder" ;;
tool) tool "$3" ;;
versions) cat "$folder/versions" ;;
run) overlay "${@:3}" ;;
esac
