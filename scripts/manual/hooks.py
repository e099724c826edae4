"""MkDocs hooks that turn pages written for the repository into a site that stands alone.

The pages link to `../results` and `../examples`, which lie outside `docs`. These hooks bring both
into the site, expand the API's directives, and typeset formulas as MathML, which needs no script.
"""

import html
import re
from pathlib import Path
from typing import Any
from urllib.parse import unquote

from latex2mathml.converter import convert
from mkdocs.config.defaults import MkDocsConfig
from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File, Files

from rbfcli.cli.examples import example_files, examples

ROOT = Path(__file__).parents[2]
_RESULT_FILE = re.compile(r"\]\(([^):]+/[^)]+)\)")
_EXAMPLE = re.compile(r"\]\(\.\./examples/(?:[\w-]+/)?([\w-]+)\.\w+\)")
_SOURCE = re.compile(r"\[([^]]+)\]\(\.\./rbfcli/[^)]+\)")
_DIRECTIVE = re.compile(r"^<!-- (::: .*?) -->$", re.MULTILINE | re.DOTALL)
_FORMULA = re.compile(r'<(span|div) class="arithmatex">\\[(\[](.*?)\\[)\]]</\1>', re.DOTALL)
_UNKNOWN_COMMAND = re.compile(r">(\\[A-Za-z]+)<")
_LANGUAGES = {".yaml": "yaml", ".py": "python"}


def on_files(files: Files, config: MkDocsConfig) -> Files:
    """Add the papers' pages with the files that they show, and a page for each example."""
    for page in sorted(ROOT.glob("results/*.md")):
        linked = {unquote(name) for name in _RESULT_FILE.findall(page.read_text("utf-8"))}
        for name in (page.name, *sorted(linked)):
            if (source := page.parent / name).exists():  # the build reports one that is missing
                files.append(File.generated(config, f"results/{name}", abs_src_path=str(source)))
    for name in examples():
        files.append(File.generated(config, f"examples/{name}.md", content=_example_page(name)))
    return files


def _example_page(name: str) -> str:
    parts = [
        f"# The example `{name}`",
        f"`rbf init --example {name}` writes it out. See also the [gallery](../examples.md).",
    ]
    for file in example_files(name):
        lines = file.read_text("utf-8").splitlines()
        shown = "\n".join(lines if file.suffix in _LANGUAGES else [*lines[:6], "..."])
        parts.append(f'```{_LANGUAGES.get(file.suffix, "text")} title="{file.name}"\n{shown}\n```')
    return "\n\n".join(parts)


def on_page_markdown(markdown: str, **_: Any) -> str:
    """Point links at the site's copies, and uncover the directives that a repository hides."""
    markdown = _EXAMPLE.sub(r"](examples/\1.md)", markdown.replace("](../results/", "](results/"))
    return _DIRECTIVE.sub(r"\1", _SOURCE.sub(r"\1", markdown))


def on_page_content(content: str, **_: Any) -> str:
    """Replace each formula in TeX by MathML."""
    return _FORMULA.sub(_typeset, content)


def _typeset(formula: re.Match[str]) -> str:
    tex = html.unescape(formula[2])
    markup = convert(tex, display="block" if formula[1] == "div" else "inline")
    if unknown := _UNKNOWN_COMMAND.search(markup):
        raise PluginError(f"{unknown[1]} cannot be typeset, in {tex}. Write it in another way.")
    return markup
