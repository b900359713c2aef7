"""MkDocs hooks that add the pages which have no file in docs/.

Links are written for the repository. The README becomes the home page, any other file that a page
links to becomes a page under `repository/`, and each public module gets a page under `api/`.
"""

import posixpath
import re
from importlib import import_module
from pathlib import Path

from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files, InclusionLevel
from mkdocs.structure.pages import Page

ROOT = Path(__file__).parents[1]
PUBLIC_MODULES = (
    "twosex_core",
    "twosex_core.numerics",
    "twosex_core.testing",
    "twosex_core.theory",
    "twosex_catalog",
    "twosex_flows",
)
# A fenced block is matched first, so that what looks like a link in code is left alone.
LINK = re.compile(r"^```.*?^```|\]\((?P<target>[^)#:\s]+)(?=[)#])", re.DOTALL | re.MULTILINE)


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the home page, the reference, and every file outside docs/ that a page links to."""
    files.append(File.generated(config, "index.md", content=as_page("README.md")))
    for module in PUBLIC_MODULES:
        files.append(File.generated(config, f"api/{module}.md", content=reference(module)))
    pages = list(files.documentation_pages())
    while pages:
        page = pages.pop()
        for match in LINK.finditer(page.content_string):
            path = match["target"] and linked_path(page.src_uri, match["target"])
            if path and site_path(path) not in files.src_uris and (ROOT / path).is_file():
                added = File.generated(
                    config,
                    site_path(path),
                    content=as_page(path),
                    inclusion=InclusionLevel.NOT_IN_NAV,
                )
                files.append(added)
                pages.append(added)
    return files


def on_page_markdown(markdown: str, page: Page, config: MkDocsConfig, files: Files) -> str:
    """Point each link at its place in the site. MkDocs then reports those that lead nowhere."""
    here = page.file.src_uri

    def moved(match: re.Match[str]) -> str:
        if not match["target"]:
            return match[0]
        there = site_path(linked_path(here, match["target"]))
        return "](" + posixpath.relpath(there, posixpath.dirname(here) or ".")

    return LINK.sub(moved, markdown)


def linked_path(page: str, target: str) -> str:
    """Return the path in the repository that a link on a page of the site means."""
    if page == "index.md":
        folder = ""
    elif page.startswith("repository/"):
        folder = posixpath.dirname(page.removeprefix("repository/"))
    else:
        folder = posixpath.dirname(f"docs/{page}")
    return posixpath.normpath(posixpath.join(folder, target))


def site_path(path: str) -> str:
    """Return the place in the site of a path in the repository."""
    if path == "README.md":
        return "index.md"
    if path.startswith("docs/"):
        return path.removeprefix("docs/")
    # MkDocs would rename a README to `index`, so it is treated as any other file is.
    return f"repository/{path}.md"


def as_page(path: str) -> str:
    """Return a Markdown file as it is, and any other as a listing."""
    text = (ROOT / path).read_text(encoding="utf-8")
    if path.endswith(".md"):
        return text
    return f"# `{path}`\n\n```{Path(path).suffix[1:]}\n{text.rstrip()}\n```\n"


def reference(name: str) -> str:
    """Return the page of a module, with an entry for each name in its `__all__`."""
    module = import_module(name)
    entries = [f"::: {name}.{member}" for member in sorted(module.__all__, key=str.lower)]
    guide = "[The Python API](../python.md) has examples."
    return "\n\n".join([f"# {name}", module.__doc__ or "", guide, *entries]) + "\n"
