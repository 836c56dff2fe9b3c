"""Help: the manual as web pages on this computer, opened at the function reference."""

import html
import re
import subprocess
import webbrowser
from pathlib import Path

from markdown_it import MarkdownIt

from xlaggrisk.commands import Progress
from xlaggrisk.errors import InputError
from xlaggrisk.files import cache_folder, write_atomically
from xlaggrisk.hosts.tasks import Reply

_PACKAGE = Path(__file__).parents[1]
#: Where a wheel holds the manual, and where the project's folder does.
_HOMES = (_PACKAGE / "manual", _PACKAGE.parent / "docs")
_FIRST = "functions"
#: An opener that has no browser fails within this time. One that has may stay until the browser closes.
_OPENER_SECONDS = 3
_STYLE = """
body { font: 16px/1.5 system-ui, sans-serif; max-width: 60em; margin: 1em auto; padding: 0 1em }
h1, h2, h3, a { color: #1f3a5f } h3 { margin-top: 2em } nav a { margin-right: 1em; display: inline-block }
table { border-collapse: collapse } td, th { border-bottom: 1px solid #d9dee5; padding: .3em .6em }
td, th { text-align: left; vertical-align: top } pre { background: #eaf0f7; padding: .6em; overflow-x: auto }
"""


def run(folder: Path, tell: Progress, choice: str) -> Reply:
    # Not in `folder`, which is gone before the browser has started.
    page = write_manual(cache_folder() / "manual")
    if _browse(page.absolute().as_uri()):
        return Reply("done")
    return Reply("message", f"No web browser was found. The function reference is in\n{page}")


def _browse(address: str) -> bool:
    try:
        browser = webbrowser.get()
    except webbrowser.Error:
        return False
    if not isinstance(browser, webbrowser.BackgroundBrowser):
        return webbrowser.open(address)
    # xdg-open and its like, whose failure `webbrowser` does not wait to hear.
    command = [browser.name, *(word.replace("%s", address) for word in browser.args)]
    try:
        return subprocess.Popen(command, start_new_session=True).wait(_OPENER_SECONDS) == 0
    except subprocess.TimeoutExpired:
        return True


def write_manual(folder: Path) -> Path:
    """Gives the page to start on."""
    home = next((home for home in _HOMES if (home / f"{_FIRST}.md").is_file()), None)
    if home is None:
        raise InputError(f"the manual is missing from {_PACKAGE}; install xlaggrisk again")
    pages = {path.stem: path.read_text(encoding="utf-8") for path in sorted(home.glob("*.md"))}
    titles = {name: html.escape(text.partition("\n")[0].lstrip("# ")) for name, text in pages.items()}
    contents = "".join(f'<a href="{name}.html">{title}</a>' for name, title in titles.items())
    folder.mkdir(parents=True, exist_ok=True)
    for name, text in pages.items():
        page = (
            f'<!DOCTYPE html><html lang="en"><meta charset="utf-8"><title>xlaggrisk: {titles[name]}</title>'
            f"<style>{_STYLE}</style><nav>{contents}</nav>{_body(text)}</html>"
        )
        write_atomically(folder / f"{name}.html", page.encode())
    return folder / f"{_FIRST}.html"


def _body(markdown: str) -> str:
    """With headings named as the pages' links expect, and no link to a file that is not in the manual."""

    def named(heading: re.Match[str]) -> str:
        words = html.unescape(re.sub(r"<[^>]+>", "", heading[2])).lower()
        name = re.sub(r"[^\w\- ]", "", words).replace(" ", "-")
        return f'<{heading[1]} id="{name}">{heading[2]}</{heading[1]}>'

    body: str = MarkdownIt().enable("table").render(markdown)
    body = re.sub(r"<(h\d)>(.*?)</\1>", named, body)
    body = re.sub(r'href="([\w-]+)\.md', r'href="\1.html', body)
    return re.sub(r'<a href="\.\./[^"]*">(.*?)</a>|<img [^>]*>', r"\1", body, flags=re.DOTALL)
