#!/bin/sh
# Makes sure that the page tests find a Chromium. The argument is a Python that has Playwright.
for name in "${CHROMIUM:-chromium}" chromium-browser google-chrome; do
    command -v "$name" >/dev/null && exit 0
done
if [ "$(id -u)" = 0 ] && command -v apt-get >/dev/null; then
    # The pattern takes the headless shell too, where the system has one.
    apt-get update -qq &&
        DEBIAN_FRONTEND=noninteractive apt-get install -y -qq '^chromium(-headless-shell)?$' >/dev/null &&
        command -v chromium >/dev/null && exit 0
fi
"$1" -m playwright install chromium && exit 0
cat >&2 <<'TEXT'
The page tests need Chromium, and it could not be installed from here. Install it with
  Debian:  sudo apt-get install chromium
  Ubuntu:  sudo snap install chromium
  Fedora:  sudo dnf install chromium
or set CHROMIUM to the path of a Chromium or Chrome program. Then run `make test` again.
TEXT
exit 1
