#!/usr/bin/env bash
# This file stands alone, so that any project can copy it into its CI.
set -euo pipefail

usage() {
	cat <<'END'
Usage: lavapipe.sh [--force] COMMAND [ARG...]
       lavapipe.sh --manifest [stock]

Runs COMMAND on a machine that can trace rays. If it has no Vulkan device with
ray tracing, lavapipe 25.0 is unpacked from Debian 12's backports into a cache
folder and selected for that run only. The system's drivers and apt sources stay
as they are; libraries that lavapipe needs are installed if they are missing.

  --force           use the cached lavapipe even if there is a GPU
  --manifest        print the path of its driver manifest, for VK_DRIVER_FILES
  --manifest stock  the same for Debian 12's own lavapipe, which has no ray tracing

The cache folder is $VKRT_CACHE, by default ${XDG_CACHE_HOME:-~/.cache}/vkrt.
END
}

cache=${VKRT_CACHE:-${XDG_CACHE_HOME:-${HOME:-/tmp}/.cache}/vkrt}
[[ $cache == /* ]] || cache=$PWD/$cache
readonly cache keyring=/usr/share/keyrings/debian-archive-keyring.gpg

say() { printf '%s: %s\n' "${0##*/}" "$*" >&2; }
die() { say "$@" && exit 1; }
have() { command -v "$1" >/dev/null; }
is_debian_12() { grep -qsx 'VERSION_CODENAME=bookworm' /etc/os-release; }

explain_other_systems() {
	cat >&2 <<'END'
lavapipe.sh: it can fetch lavapipe only on Debian 12. Install the Vulkan loader and
either your GPU's driver or Mesa 24.1 or later, whose lavapipe traces rays:
  Debian 13, Ubuntu 24.04  apt-get install libvulkan1 mesa-vulkan-drivers vulkan-tools
  Fedora                   dnf install vulkan-loader mesa-vulkan-drivers vulkan-tools
  Arch                     pacman -S vulkan-icd-loader vulkan-swrast vulkan-tools
  macOS                    brew install vulkan-loader mesa vulkan-tools
  Windows                  the current driver of a GPU with ray tracing
END
}

# lock NAME holds the part of the cache with that name until the calling subshell ends.
lock() {
	mkdir -p "$cache" || die "cannot make the cache folder $cache: set VKRT_CACHE"
	exec 9>"$cache/$1.lock"
	flock 9
}

# install_missing installs those of the named packages that are not there yet.
install_missing() {
	local package missing=() sudo=()
	for package; do
		dpkg-query -W -f '${db:Status-Status}\n' "$package" 2>/dev/null | grep -qx installed || missing+=("$package")
	done
	((${#missing[@]})) || return 0
	if ((EUID != 0)); then
		have sudo || die "there is no sudo. As root, run: apt-get install ${missing[*]}"
		sudo=(sudo)
	fi
	say "installing ${missing[*]}${sudo:+ (through sudo)}"
	local apt=("${sudo[@]}" env DEBIAN_FRONTEND=noninteractive apt-get -qq -o DPkg::Lock::Timeout=300)
	# One broken third-party source fails the update, but need not fail the install.
	"${apt[@]}" update >&2 </dev/null || say "apt-get update failed; trying the lists at hand"
	"${apt[@]}" install -y --no-install-recommends "${missing[@]}" >/dev/null </dev/null ||
		die "could not install ${missing[*]}"
}

has_any_driver() {
	[[ -z ${VK_DRIVER_FILES:-}${VK_ICD_FILENAMES:-}${VK_ADD_DRIVER_FILES:-} ]] || return 0
	local folders folder manifest
	IFS=: read -ra folders <<<"${XDG_CONFIG_HOME:-${HOME:-}/.config}:${XDG_CONFIG_DIRS:-/etc/xdg}:/etc:${XDG_DATA_HOME:-${HOME:-}/.local/share}:${XDG_DATA_DIRS:-/usr/local/share:/usr/share}"
	for folder in "${folders[@]}"; do
		for manifest in "$folder"/vulkan/icd.d/*.json; do
			[[ ! -e $manifest ]] || return 0
		done
	done
	return 1
}

has_ray_tracing() {
	# With no display vulkaninfo opens no window, and a stale one cannot fail it.
	local report
	report=$(env -u DISPLAY -u WAYLAND_DISPLAY vulkaninfo 2>/dev/null </dev/null) || true
	[[ $report == *VK_KHR_ray_tracing_pipeline* ]]
}

# mirrors prints the addresses from which this machine's apt takes Debian 12.
mirrors() {
	# shellcheck disable=SC2016 # apt expands these itself
	{
		apt-get indextargets --format '$(REPO_URI)' 'Label: Debian' 'Codename: bookworm'
		# Before the first apt-get update only the suites' names are known.
		for suite in bookworm-backports bookworm-updates bookworm oldstable oldoldstable; do
			apt-get indextargets --no-release-info --format '$(REPO_URI)' "Release: $suite" 'Component: main'
		done
	} | awk '!seen[$0]++'
}

# download SUITE ARCH FOLDER APT_ARG... runs an apt-get whose sources, state and downloads
# all lie in FOLDER. It keeps the machine's proxies and checks signatures.
download() {
	local suite=$1 arch=$2 work=$3 mirror
	shift 3
	mkdir -p "$work/lists/partial" "$work/empty"
	: >"$work/status"
	cat >"$work/apt.conf" <<'END'
#clear APT::Update::Pre-Invoke;
#clear APT::Update::Post-Invoke;
#clear APT::Update::Post-Invoke-Success;
#clear APT::Default-Release;
#clear APT::Architectures;
APT::Get::AllowUnauthenticated "false";
Acquire::AllowInsecureRepositories "false";
Acquire::Retries "3";
END
	local apt=(apt-get -qq -c "$work/apt.conf" -o APT::Sandbox::User="$(id -un 2>/dev/null || echo root)"
		-o Dir::Etc::SourceList="$work/sources.list" -o Dir::Etc::SourceParts="$work/empty"
		-o Dir::Etc::Preferences=/dev/null -o Dir::Etc::PreferencesParts="$work/empty"
		-o Dir::State::Lists="$work/lists" -o Dir::State::Status="$work/status" -o Dir::Cache="$work"
		-o Dir::Cache::Archives="$work" -o APT::Architecture="$arch" -o APT::Architectures="$arch")
	for mirror in $(mirrors); do
		echo "deb [arch=$arch target=Packages signed-by=$keyring] $mirror $suite main" >"$work/sources.list"
		if "${apt[@]}" update --error-on=any && (cd "$work" && "${apt[@]}" "$@"); then
			return
		fi
	done >&2 </dev/null
	die "no Debian mirror in this machine's apt sources could serve, from $suite: apt-get $*"
}

# unpack SUITE FOLDER makes FOLDER appear whole or not at all.
unpack() {
	local suite=$1 folder=$2
	say "unpacking lavapipe from $suite into $folder"
	work=$(mktemp -d "$cache/unpack.XXXXXX")
	trap 'rm -rf "$work"' EXIT
	download "$suite" "$(dpkg --print-architecture)" "$work" download mesa-vulkan-drivers
	dpkg-deb --fsys-tarfile "$work"/*.deb | tar -x -C "$work" --wildcards '*/libvulkan_lvp.so' '*/lvp_icd*.json'
	mkdir -m 755 "$work/driver"
	mv "$work"/usr/lib/*/libvulkan_lvp.so "$work/driver"
	dpkg-deb --field "$work"/*.deb Depends >"$work/driver/depends"
	# A relative path is taken from the manifest's folder, so the cache can be moved.
	sed 's|"library_path": *"[^"]*"|"library_path": "./libvulkan_lvp.so"|' \
		"$work"/usr/share/vulkan/icd.d/lvp_icd*.json >"$work/driver/lvp_icd.json"
	rm -rf "$folder"
	mv "$work/driver" "$folder"
}

# is_usable FOLDER holds when the driver is there and all that it links to as well.
is_usable() {
	local libraries
	[[ -f $1/lvp_icd.json ]] && libraries=$(ldd "$1/libvulkan_lvp.so" 2>&1) &&
		[[ $libraries != *'not found'* && $(/sbin/ldconfig -p) == *libvulkan.so.1* ]]
}

# provide SUITE FOLDER unpacks the driver and installs the libraries that it lacks.
provide() (
	local suite=$1 folder=$2 libraries
	lock packages
	[[ -f $folder/lvp_icd.json && -f $folder/libvulkan_lvp.so ]] || unpack "$suite" "$folder"
	# Versions are dropped: only the package's GPU drivers need newer libraries.
	mapfile -t libraries < <(tr ',' '\n' <"$folder/depends" | awk '$1 ~ /^(lib|zlib)/ && $1 !~ /^libdrm-/ { print $1 }')
	is_usable "$folder" || install_missing "${libraries[@]}"
	is_usable "$folder" || die "lavapipe does not load; delete $folder and try again: $(ldd "$folder/libvulkan_lvp.so" 2>&1 | grep 'not ')"
)

# manifest_of KIND sets $manifest to a driver that is ready to load.
manifest_of() {
	local suite=bookworm-backports folder=$cache/lavapipe-25.0
	[[ $1 != stock ]] || suite=bookworm folder=$cache/lavapipe-22.3
	is_debian_12 || { explain_other_systems && exit 1; }
	is_usable "$folder" || provide "$suite" "$folder"
	manifest=$folder/lvp_icd.json
}

# needs_lavapipe decides whether the drivers that the loader would take can do.
needs_lavapipe() {
	[[ ${VK_DRIVER_FILES:-} != "$cache/lavapipe-25.0/lvp_icd.json" ]] || return 0
	if is_debian_12; then
		has_any_driver || return 0
		have vulkaninfo || (lock packages && install_missing vulkan-tools) || exit 1
	elif ! have vulkaninfo; then
		say "there is no vulkaninfo to ask; assuming a device with ray tracing"
		explain_other_systems
		return 1
	fi
	has_ray_tracing && return 1
	is_debian_12 || say "this machine has no Vulkan device with ray tracing"
}

# A script that sources this one gets the functions and nothing more.
if (return 0 2>/dev/null); then
	return
fi

force=false
case ${1:-} in
-h | --help) usage && exit ;;
--manifest)
	[[ $# == 1 || ($# == 2 && $2 == stock) ]] || { usage >&2 && exit 2; }
	manifest_of "${2:-backports}"
	printf '%s\n' "$manifest"
	exit
	;;
--force) force=true && shift ;;
esac
[[ ${1:--} != -* ]] || { usage >&2 && exit 2; }

if $force || needs_lavapipe; then
	manifest_of backports
	export VK_DRIVER_FILES=$manifest VK_ICD_FILENAMES=$manifest
fi
exec "$@"
