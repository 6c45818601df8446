import pytest


@pytest.fixture
def show(browser):
    """Open a report. Afterwards, it must have caused no error and no request."""
    page, trouble = browser.new_page(viewport={"width": 380, "height": 800}), []
    page.on("pageerror", trouble.append)
    page.on("console", lambda message: message.type == "error" and trouble.append(message.text))
    page.on(
        "request",
        lambda sent: sent.url.startswith(("file:", "data:", "blob:")) or trouble.append(sent.url),
    )

    def show(result):
        page.goto(result.report("report.html").resolve().as_uri())
        assert page.evaluate("document.documentElement.scrollWidth") <= 380
        return page

    yield show
    page.close()
    assert trouble == []
