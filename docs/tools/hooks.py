"""MkDocs hooks that make the site self-contained.

Links are written to work in the repository, so some lead out of docs/. Each file or folder that
they reach becomes a page under repository/, and the link is pointed at that page.
"""

import json
import posixpath
import re
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

ROOT = Path(__file__).resolve().parents[2]
DOCS = ROOT / "docs"
LINK = re.compile(r"(?<=\]\()(?!https:)[^)#\s]+")
LANGUAGES = {".py": "python", ".yaml": "yaml"}

# A page opened from a file may not start a worker from another file, but may start one from text.
SEARCH_WORKER = """\
if (location.protocol === "file:") {
  const script = URL.createObjectURL(new Blob([%s], {type: "text/javascript"}));
  window.Worker = class extends Worker { constructor() { super(script); } };
}
"""

_sources: dict[str, Path] = {}  # where each page is in the repository


def on_files(files: Files, config: MkDocsConfig) -> None:
    """Add a page for everything outside docs/ that a link leads to."""
    _sources.clear()
    _sources.update({page.src_uri: DOCS / page.src_uri for page in files.documentation_pages()})
    unread = list(_sources.values())
    while unread:
        source = unread.pop()
        for link in LINK.findall(_markdown(source)):
            target = (source.parent / link).resolve()
            if target.exists() and _uri(target) not in _sources and DOCS not in target.parents:
                _sources[_uri(target)] = target
                unread.append(target)
                page = File.generated(
                    config,
                    _uri(target),
                    content=_markdown(target),
                    inclusion=InclusionLevel.UNDEFINED,
                )
                files.append(page)


def on_page_markdown(markdown: str, page: Page, **_: object) -> str:
    """Turn the paths in the repository into paths in the site."""
    uri = page.file.src_uri

    def in_site(link: re.Match[str]) -> str:
        target = (_sources[uri].parent / link[0]).resolve()
        if not target.exists():
            return link[0]  # MkDocs reports it
        return posixpath.relpath(_uri(target), posixpath.dirname(uri) or ".")

    return LINK.sub(in_site, markdown)


def on_post_build(config: MkDocsConfig) -> None:
    """Write the script that lets the theme's search run without a server."""
    site = Path(config.site_dir)
    [worker] = site.glob("assets/javascripts/workers/search.*.js")
    [script] = config.extra["polyfills"]
    (site / script).write_text(SEARCH_WORKER % json.dumps(worker.read_text("utf-8")), "utf-8")


def _uri(path: Path) -> str:
    if DOCS in path.parents:
        return path.relative_to(DOCS).as_posix()
    return f"repository/{path.relative_to(ROOT).as_posix().removesuffix('.md')}.md"


def _markdown(path: Path) -> str:
    """A Markdown file as it is; any other file, or the files of a folder, as listings."""
    if path.suffix == ".md":
        return path.read_text("utf-8")
    parts = [f"# {path.relative_to(ROOT).as_posix()}"]
    for file in sorted(filter(Path.is_file, path.iterdir())) if path.is_dir() else [path]:
        heading = "" if file == path else f"## {file.name}\n\n"
        language = LANGUAGES.get(file.suffix, "text")
        parts.append(f"{heading}````{language}\n{file.read_text('utf-8')}````")
    return "\n\n".join(parts)
