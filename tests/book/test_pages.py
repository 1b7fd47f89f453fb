"""The built book, in a real browser, served from loopback."""

import re
import shutil
import threading
from functools import cache, partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from urllib.parse import unquote, urlsplit

import nbformat
import numpy as np
import pandas as pd
import pytest
import yaml
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output
from playwright.sync_api import expect, sync_playwright

from turbofan_workbench.ledger.chapters import papers
from turbofan_workbench.ledger.findings import read_findings
from turbofan_workbench.ledger.readings import recorded_readings
from turbofan_workbench.publishing.building import build_book
from turbofan_workbench.running.pages.cautions import add_cautions
from turbofan_workbench.running.portable import web_page
from turbofan_workbench.studies.chapters import chapter_names, chapter_notebook, chapter_source

pytestmark = [pytest.mark.book, pytest.mark.xdist_group("pages")]  # one process builds the book
CONTENTS = yaml.safe_load((Path(__file__).parents[2] / "_toc.yml").read_text())
PAGES = [CONTENTS["root"]] + [
    page["file"] for part in CONTENTS["parts"] for page in part["chapters"]
]
PAGES.append("chapters/turbofan_book/sifgm/experiment")
PAGES.sort(key=lambda name: name == "chapters/sifgm")  # last, since the next tests go on with it
WITH_EXPLORERS = [name for name in chapter_names() if "study.explore(" in chapter_source(name)]
# The element that has the focus, and whether it is drawn with a ring.
FOCUSED = """() => {
  const style = getComputedStyle(document.activeElement);
  const ringed = style.outlineStyle !== "none" && style.opacity > 0;
  const { tagName, className } = document.activeElement;
  return { tag: tagName, className, ringed };
}"""
THREE_FOUND = """() => document.querySelectorAll("ul.search > li").length >= 3
  || document.querySelector(".search-summary")?.textContent"""  # or the search has ended
PATIENCE = 180_000  # milliseconds; a busy machine is no fault of a page
QUIET = ["--disable-quic", "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1"]
PHONE = {"width": 375, "height": 700}
LAPTOP = {"width": 1280, "height": 720}
# The code that scrolls sideways, once its fold is open. The folds are left as they were.
TOO_WIDE = """() => {
  const folds = [...document.querySelectorAll("details:not([open])")];
  folds.forEach(fold => { fold.open = true });
  const cells = [...document.querySelectorAll(".cell_input pre")];
  const wide = cells.filter(x => x.scrollWidth > x.clientWidth).map(x => x.innerText);
  folds.forEach(fold => { fold.open = false });
  return wide;
}"""
# Whether every explorer that is not in a closed fold has been drawn, at the width that it has now.
DRAWN = """() => [...document.querySelectorAll(".explorer:not(details:not([open]) *)")]
  .every(box => box.dataset.drawnWidth === String(box.clientWidth))"""


class Handler(SimpleHTTPRequestHandler):
    def log_message(self, *_):
        pass

    def end_headers(self):
        self.send_header("Cache-Control", "max-age=3600")  # so that scripts are compiled once
        super().end_headers()


class Tab:
    """One tab serves all the tests, since a new one costs more than most pages do."""

    def __init__(self, browser, site):
        self.site = site
        self.problems = []
        self.page = browser.new_page(viewport=LAPTOP, reduced_motion="reduce")
        self.page.set_default_timeout(PATIENCE)
        self.page.on("request", self.note_request)
        self.page.on("response", self.note_response)
        self.page.on("pageerror", lambda error: self.problems.append(str(error)))

    def note_request(self, request):
        if not request.url.startswith(self.site):
            self.problems.append(f"external request: {request.url}")

    def note_response(self, response):
        if response.status >= 400:
            self.problems.append(f"missing: {response.url}")

    def show(self, name, size=LAPTOP):
        """The page, drawn at this size. It is loaded only if another one is showing."""
        self.page.emulate_media(media="screen")
        self.page.set_viewport_size(size)
        address = f"{self.site}{name}.html"
        if self.page.url.partition("#")[0] != address:
            self.problems.clear()
            self.page.goto(address)
            self.page.request_gc()  # or the earlier pages pile up, to over a gigabyte
        wait_until_drawn(self.page)
        return self.page


def wait_until_drawn(page, unfold=True):
    if unfold:  # an explorer in a closed fold has no width yet
        page.locator("details.small-print").evaluate_all("all => all.forEach(x => x.open = true)")
    page.evaluate("window.MathJax?.startup?.promise")
    page.evaluate("document.fonts.ready.then(() => null)")
    page.wait_for_function(DRAWN, polling=50)


@pytest.fixture(scope="module")
def html(root, chapter_lock):
    for chapter in chapter_names():
        with chapter_lock(chapter):
            pass
    return build_book(root / "_build")[0].parent


@pytest.fixture(scope="module")
def browser(html):  # after the build, so that the two do not need their memory at once
    program = shutil.which("chromium") or shutil.which("chromium-browser")
    if not program:
        pytest.skip("the browser checks need Chromium on PATH")
    with sync_playwright() as playwright:
        expect.set_options(timeout=PATIENCE / 6)
        yield playwright.chromium.launch(executable_path=program, args=QUIET)


@pytest.fixture(scope="module")
def site(browser, html):
    with ThreadingHTTPServer(("127.0.0.1", 0), partial(Handler, directory=html)) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}/"
        server.shutdown()


@pytest.fixture(scope="module")
def tab(browser, site):
    return Tab(browser, site)


@pytest.mark.parametrize("name", PAGES)
def test_a_page_is_whole_and_its_controls_work(tab, html, name):
    """All that is asked of a page is in one test, so that the page is loaded once."""
    chapter = name.removeprefix("chapters/")
    if chapter in papers():
        check_tile_lands_on_evidence(tab, chapter)
    page = tab.show(name, PHONE)
    assert page.evaluate("document.documentElement.scrollWidth") <= PHONE["width"]
    check_text(page, name)
    check_pictures(page, tab.site, html, name)
    check_links(page, tab.site, html)
    if name.startswith("chapters/"):
        tab.show(name, LAPTOP)
        assert page.evaluate(TOO_WIDE) == []
    if chapter in WITH_EXPLORERS:
        check_explorers_follow_the_keyboard(page, chapter)
    assert tab.problems == []


def check_tile_lands_on_evidence(tab, chapter):
    """The front page has the key, then the paper's authors and its tiles."""
    page = tab.show("book/index")
    tile = page.locator(f".tiles a[href*='/{chapter}.html#']").last
    assert page.locator(".verdict-key").bounding_box()["y"] < tile.bounding_box()["y"]
    authors = page.locator(f"p.paper:has(a[href$='/{chapter}.html'])")
    expect(authors).to_contain_text(re.compile(r"et\sal\. \[20\d\d\]"))
    verdict = tile.locator(".verdict").inner_text()
    tile.click()
    page.wait_for_url(f"**/{chapter}.html#*")
    wait_until_drawn(page, unfold=False)  # equations and explorers above it change their height
    box = page.locator(".evidence:target")
    expect(box.locator(".verdict").first).to_have_text(verdict)
    expect(box.locator("h4").first).to_be_in_viewport()


def check_text(page, name):
    faults = ".math:not(:has(mjx-container)), mjx-merror, .output.stderr, .output.traceback"
    assert page.locator(faults).count() == 0
    if name in ("chapters/sifgm", "book/notation"):
        assert page.locator("mjx-container").count() > 0
    text = page.inner_text("article")
    quoted = "article :is(.highlight-markdown, .highlight-console, .highlight-diff) pre"
    for example in page.locator(quoted).all_inner_texts():
        text = text.replace(example.strip(), "")
    for example in page.locator("article code.literal").all_inner_texts():
        text = text.replace(example, "") if example.startswith("{glue:") else text
    assert not re.search(
        r"Traceback|Warning:|\{glue|(?<!np\.)\bnan\b(?!=)|\$\$"
        r"|departs from its saved|” is stale",
        text,
    )


def check_pictures(page, site, html, name):
    """Each has loaded and is described, and with them the page stays under 3 MB."""
    assert page.evaluate("[...document.images].filter(i => !i.naturalWidth).map(i => i.src)") == []
    alt_texts = page.evaluate("[...document.images].map(i => i.alt)")
    assert [alt for alt in alt_texts if len(alt.split()) < 3 or alt.endswith(".png")] == []
    sources = set(page.evaluate("[...document.images].map(i => i.src)"))
    files = [html / urlsplit(source).path[1:] for source in sources if source.startswith(site)]
    assert sum(file.stat().st_size for file in [html / f"{name}.html", *files]) < 3e6


@cache
def anchors(file):
    return set(re.findall(r'\bid="([^"]*)"', file.read_text("utf-8")))


def check_links(page, site, html):
    for link in set(page.evaluate("[...document.links].map(a => a.href)")):
        if link.startswith(site):
            parts = urlsplit(link)
            target = html / unquote(parts.path[1:])
            assert target.is_file(), link
            assert not parts.fragment or unquote(parts.fragment) in anchors(target), link


def expect_effects(box, effects):
    """The explorer of the variants shows these effects, a strip each."""
    figures = [np.format_float_positional(x, 3, fractional=False, trim="-") for x in effects]
    patterns = [re.compile(f"^\\w+ {re.escape(x.replace('-', '−'))};") for x in figures]
    expect(box.locator("svg text", has_text="on the paper’s side")).to_have_text(patterns)


def chosen_variants(box, variants):
    """The rows that the menus now stand for."""
    for place, menu in enumerate(box.locator("select").all()):
        if menu.input_value() != "any":
            variants = variants[variants.iloc[:, place].astype(str) == menu.input_value()]
    return variants


def check_explorers_follow_the_keyboard(page, chapter):
    """They must also show the saved numbers, and print as pictures."""
    box = page.locator(".explorer:has(select)")
    variants = recorded_readings(chapter)
    ids = list(read_findings(chapter))
    labels = box.locator("label:has(select) > :first-child").all_inner_texts()
    assert [x for x in labels if not re.fullmatch(r".+ \(\w+\)", x)] == []  # words, then the name

    expect_effects(box, variants[ids].median())
    box.locator("select").first.press("ArrowDown")
    assert len(chosen_variants(box, variants)) < len(variants)
    expect_effects(box, chosen_variants(box, variants)[ids].median())
    box.get_by_role("button", name="Our choices").press("Enter")
    expect_effects(box, variants.loc[0, ids])
    assert box.locator("option:disabled").count() == 0
    box.get_by_role("checkbox").press("Space")
    ahead = [next(filter(variants.__contains__, (f"{x}.published", f"{x}.ahead", x))) for x in ids]
    expect_effects(box, variants.loc[0, ahead])
    box.get_by_role("checkbox").press("Space")  # off again, for the tests that go on with the page

    for dragged in page.locator(".explorer:has([type=range])").all():
        before = dragged.locator("svg .mark-line path").last.get_attribute("d")
        dragged.get_by_role("slider").press("Home")
        expect(dragged.locator("svg .mark-line path").last).not_to_have_attribute("d", before)
    page.emulate_media(media="print")
    assert box.locator("img").is_visible() and not box.locator("svg").is_visible()


@pytest.fixture
def sifgm(tab):
    """One chapter's page at a laptop's width, for the tests that any chapter would serve."""
    return tab.show("chapters/sifgm")


def test_any_option_can_be_tried_from_our_choices(sifgm):
    box = sifgm.locator(".explorer:has(select)")
    variants = recorded_readings("sifgm")
    ids = list(read_findings("sifgm"))
    loosened = 0
    for menu in box.locator("select").all():
        box.get_by_role("button", name="Our choices").click()
        expect_effects(box, variants.loc[0, ids])
        other = menu.locator("option:not(:checked)").last.get_attribute("value")
        menu.select_option(other)
        if box.get_by_role("status").text_content():
            loosened += 1
            expect(box.locator("option[value=any]:checked")).not_to_have_count(0)
        assert menu.input_value() == other
        expect_effects(box, chosen_variants(box, variants)[ids].median())
    assert loosened  # the variants are a sample of the grid


def test_after_back_the_controls_and_the_charts_keep_the_readers_choices(sifgm, site):
    box = sifgm.locator(".explorer:has(select)")
    dragged = sifgm.locator(".explorer:has([type=range])")
    box.get_by_role("button", name="Our choices").click()
    dragged.get_by_role("slider").press("Home")
    sifgm.wait_for_function("Object.values(history.state ?? {}).some(x => x.moment === 0)")
    heading = dragged.locator(".role-title-text").text_content()
    sifgm.goto(f"{site}book/index.html")
    sifgm.go_back()
    wait_until_drawn(sifgm)
    variants = recorded_readings("sifgm")
    assert list(chosen_variants(box, variants).index) == [0]
    expect_effects(box, variants.loc[0, list(read_findings("sifgm"))])
    assert dragged.get_by_role("slider").input_value() == "0"
    assert dragged.locator(".role-title-text").text_content() == heading


def test_the_keyboard_skips_formulas_and_shows_where_it_is(tab):
    page = tab.show("chapters/sifgm")
    page.evaluate("document.body.tabIndex = -1; document.body.focus()")  # start from the top
    assert page.locator("mjx-container").count() > 100
    stops = []
    while not page.evaluate("document.activeElement.type === 'range'"):
        page.keyboard.press("Tab")
        stops.append(page.evaluate(FOCUSED))
        assert len(stops) < 120
    assert [stop for stop in stops if stop["tag"] == "MJX-CONTAINER" or not stop["ringed"]] == []


def test_the_parameters_are_folded_and_the_notebook_is_a_download(sifgm):
    code = sifgm.locator(".tag_parameters pre")
    assert not code.is_visible()
    sifgm.locator(".tag_parameters").get_by_text("Show the parameters").click()
    assert "alpha: float" in code.inner_text()
    sifgm.locator(".dropdown-download-buttons > button").click()
    with sifgm.expect_download() as started:
        sifgm.locator("a.btn-download-source-button[download]").click()
    assert started.value.suggested_filename == "sifgm.ipynb"


def test_a_figure_opens_at_full_size_on_a_phone(tab):
    page = tab.show("chapters/sifgm", PHONE)
    figures = page.locator("article img:not(.explorer img)")
    assert page.locator("button.enlarge").count() == figures.count()
    figures.first.click()
    enlarged = page.locator("dialog.enlarged img")
    expect(enlarged).to_be_visible()
    assert enlarged.bounding_box()["width"] > 2.5 * figures.first.bounding_box()["width"]
    page.locator("dialog").get_by_role("button", name="Close").click()
    expect(enlarged).to_have_count(0)
    page.locator("button.enlarge", has_text="Enlarge").first.press("Enter")
    expect(enlarged).to_be_visible()
    page.keyboard.press("Escape")
    expect(enlarged).to_have_count(0)


def test_a_chapter_prints_with_its_equations_and_without_navigation(tab):
    page = tab.show("chapters/sifgm", {"width": 720, "height": 1000})
    page.emulate_media(media="print")
    assert page.locator("article mjx-container").first.is_visible()
    assert not page.locator(".bd-sidebar-primary").is_visible()
    assert page.evaluate("document.documentElement.scrollWidth") <= 720


def test_search_has_the_right_guide_among_its_first_three_results(tab):
    guides = {
        "csv": "predict",
        "excel": "predict",
        "own data": "predict",
        "predict remaining life": "predict",
        "canvas": "teaching",
        "install": "install",
    }
    page = tab.page
    for query, guide in guides.items():
        page.goto(f"{tab.site}search.html?q={query}")
        page.wait_for_function(THREE_FOUND, polling=50)
        found = page.locator("ul.search > li > a").evaluate_all("all => all.map(a => a.pathname)")
        assert f"/book/{guide}.html" in found[:3], query


def test_the_copy_button_takes_commands_without_their_prompts_and_output(tab, root):
    guide = (root / "book" / "predict.md").read_text("utf-8")
    block = re.search(r"^```console\n(.*?)^```", guide, re.MULTILINE | re.DOTALL)[1]
    commands = re.findall(r"^\$ ((?:.*\\\n)*.*)", block, re.MULTILINE)
    assert len(commands) < len(block.splitlines())
    page = tab.show("book/predict")
    page.context.grant_permissions(["clipboard-read", "clipboard-write"])
    page.locator(".highlight-console button.copybtn").first.click()
    assert page.evaluate("navigator.clipboard.readText()") == "\n".join(commands)


def test_a_reruns_page_needs_no_network_and_never_scrolls_sideways(browser):
    wide = pd.DataFrame(np.full((2, 25), 12345.678)).to_html()
    cells = [
        new_markdown_cell("# A title\n\n" + "Words about $x^2$. " * 400),
        new_markdown_cell("\n".join("|" + f" {x} |" * 25 for x in ("heading", "---", "$y$"))),
        new_code_cell("table", outputs=[new_output("display_data", {"text/html": wide})]),
    ]
    notebook = new_notebook(cells=cells)
    add_cautions(notebook, {"subset": ("FD001", "FD003")}, simulated=False)
    page = browser.new_page(viewport={"width": 375, "height": 700})
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.set_content(web_page(notebook, "A title"))
    page.evaluate("MathJax.startup.promise")
    assert page.locator("mjx-container svg").count() == 425
    assert page.locator("mjx-container[tabindex='0']").count() == 0
    assert page.evaluate("document.documentElement.scrollWidth") <= 375
    expect(page.get_by_text("This run changes subset to FD003")).to_be_in_viewport(ratio=1)
    assert requests == []
    page.close()


@pytest.mark.parametrize("chapter", chapter_names())
def test_exercises_count_from_one_as_in_the_notebook(html, chapter):
    page = (html / "chapters" / f"{chapter}.html").read_text()
    notebook = (html / "_sources" / "chapters" / f"{chapter}.ipynb").read_text()
    expected = [str(n + 1) for n in range(chapter_source(chapter).count("{exercise}"))]
    assert re.findall(r'"caption-number">Exercise (\d+)', page) == expected
    assert re.findall(r"Solution to.{0,200}?Exercise (\d+)", page) == expected
    assert re.findall(r"\*\*Exercise (\d+)", notebook) == expected


@pytest.mark.parametrize("chapter", chapter_names())
def test_the_download_is_the_chapter_as_a_plain_notebook(html, chapter):
    assert (
        f"_sources/chapters/{chapter}.ipynb" in (html / "chapters" / f"{chapter}.html").read_text()
    )
    notebook = nbformat.read(html / "_sources" / "chapters" / f"{chapter}.ipynb", 4)
    nbformat.validate(notebook)
    code, original = (
        [c.source for c in n.cells if c.cell_type == "code"]
        for n in (notebook, chapter_notebook(chapter))
    )
    assert code == original
    prose = "\n".join(cell.source for cell in notebook.cells if cell.cell_type == "markdown")
    assert not re.search(r"\{[\w:]+\}`|```\{|:::", prose)
    assert not re.search(r"\bDrag\b|[Ii]n the explorer", prose)  # its pictures are still
    assert "pip install" in notebook.cells[1].source
    assert ("## References" in prose) == ("{cite" in chapter_source(chapter))
    assert 'class=\\"explorer' not in nbformat.writes(notebook)
