#!/usr/bin/env bash
# Find a Chromium for the browser tests: the system's, or else Playwright's. It fails if neither can be had.
set -u
command -v chromium >/dev/null && exit 0
if command -v apt-get >/dev/null; then
  as_root=$([ "$(id -u)" = 0 ] || echo "sudo -n")
  $as_root apt-get update -qq && $as_root apt-get install -y -qq --no-install-recommends chromium >/dev/null
  command -v chromium >/dev/null && exit 0
fi
"$1" install --only-shell chromium
