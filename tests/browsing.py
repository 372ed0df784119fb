"""A page in Chromium that must raise no error, and ask no other host for anything."""

from contextlib import contextmanager

SCREEN = {"width": 1280, "height": 720}


@contextmanager
def watched(browser, home, **options):
    """`home` is what every address must begin with. With options, the page has a profile of its own."""
    page = browser.browser.new_page(**{"viewport": SCREEN} | options) if options else browser.new_page()
    trouble = []
    page.set_default_timeout(30_000)
    page.on("pageerror", trouble.append)
    page.on("dialog", trouble.append)
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on("request", lambda r: r.url.startswith((home, "data:", "blob:")) or trouble.append(r.url))
    try:
        yield page
    finally:
        page.close()
    assert trouble == []
