"""MkDocs hooks that make a site of pages written to be read in the repository."""

import html
import re
from pathlib import Path

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.structure.files import File, Files

import mincast

_ROOT = Path(__file__).parents[1]
_PUBLISHED = (
    "*.md",
    "LICENSE",
    "docs/*.md",
    "docs/*.css",
    "docs/data/*",
    "docs/images/*",
    "examples/**/*.*",
)
_REFERENCE = "<!-- every name in mincast.__all__ -->"
_TABLE = re.compile(r"(?m)^\| (\w+) \| \|\n((?:\|.*\n)+)")
_PAGE = re.compile(r"(?m)^\| \[(.+?)\]\((\S+\.md)\) \|")
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)


def on_config(config: MkDocsConfig) -> None:
    """Each of the README's tables of pages is a section of the menu."""
    readme = (_ROOT / "README.md").read_text(encoding="utf-8")
    config.nav = [{"Overview": "README.md"}]
    for section, rows in _TABLE.findall(readme):
        config.nav.append({section: [{title: path} for title, path in _PAGE.findall(rows)]})


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Lay the site out like the repository, so that one relative link works in both."""
    theme = [file for file in files if file.src_dir != config.docs_dir]
    paths = [path.relative_to(_ROOT) for pattern in _PUBLISHED for path in _ROOT.glob(pattern)]
    own = [File(path.as_posix(), str(_ROOT), config.site_dir, False) for path in paths]
    return Files(theme + own)


def on_page_markdown(markdown: str, **_: object) -> str:
    """Ask mkdocstrings for each public name."""
    names = sorted(mincast.__all__, key=lambda name: (name[0].isupper(), name))
    return markdown.replace(_REFERENCE, "\n\n".join(f"::: mincast.{name}" for name in names))


def on_page_content(content: str, **_: object) -> str:
    """Turn formulas into MathML, which a browser draws without a script from the network."""

    def mathml(formula: re.Match[str]) -> str:
        display = "block" if formula[1] == "div" else "inline"
        return convert(html.unescape(formula[2]), display=display).replace(r"\_", "_")

    return _FORMULA.sub(mathml, content)
