#!/usr/bin/env bash
# Usage: device-packages.sh
# Lists the packages whose tests can reach a Vulkan driver. The others give the same results on every driver.
set -euo pipefail
cd "$(dirname "$0")/.."

CGO_ENABLED=1 go list -test -f '{{.ImportPath}} {{join .Deps " "}} ' ./... | sed -n 's|^\([^ ]*\)\.test .*/vkrt/vk/raw .*|\1|p'
