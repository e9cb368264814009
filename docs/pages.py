"""MkDocs hooks: the README as the home page, the notebooks as pages, and the reference."""

import importlib
import inspect
import re
from pathlib import Path, PurePosixPath

from mkdocs.exceptions import PluginError
from mkdocs.structure.files import File
from nbconvert import MarkdownExporter

DOCS = Path(__file__).resolve().parent
LINK = re.compile(r"\[([^\[\]]*)\]\(([^)#\s]+)(#[^)]*)?\)")


def on_files(files, config):
    def add(path, content):
        files.append(File.generated(config, path, content=content))

    readme = (DOCS.parent / "README.md").read_text(encoding="utf-8")
    add("index.md", re.sub(r"\]\((?!#)", "](../", readme).replace("../docs/", ""))
    for notebook in [each for each in files if each.src_uri.endswith(".ipynb")]:
        path = PurePosixPath(notebook.src_uri)
        text, resources = MarkdownExporter().from_filename(
            notebook.abs_src_path, {"unique_key": path.stem}
        )
        add(str(path.with_suffix(".md")), f"{text}\n\n[Download this notebook](./{path.name})")
        for name, picture in resources["outputs"].items():
            add(str(path.with_name(name)), picture)
    for module in re.findall(r"reference/([\w.]+)\.md", str(config.nav)):
        add(f"reference/{module}.md", _reference(module))
    return files


def _reference(name):
    module = importlib.import_module(name)
    parts, others = [f"# `{name}`", inspect.getdoc(module)], []
    for member in sorted(module.__all__, key=lambda member: (member[0].isupper(), member)):
        value = getattr(module, member)
        value = getattr(value, "py_func", value)
        if (inspect.isclass(value) or inspect.isfunction(value)) and "tabuloc" in value.__module__:
            parts.append(f"::: {value.__module__}.{value.__name__}")
        else:
            others.append(f"`{member}`")
    if others:
        parts.append(f"## Other names\n\n{', '.join(others)}. See [plugins](../plugins.md).")
    return "\n\n".join(parts)


def on_page_markdown(markdown, page, **_):
    """The site has no source files, so a link to one becomes its path."""

    def rewritten(link):
        text, target, anchor = link.groups("")
        path = (DOCS / page.file.src_uri).parent.joinpath(target).resolve()
        if "://" in target or target.startswith("./"):
            return link[0]
        if path.is_relative_to(DOCS):
            return f"[{text}]({target.replace('.ipynb', '.md')}{anchor})"
        if not path.exists():
            raise PluginError(f"{page.file.src_uri} links to {target}, which does not exist")
        place = f"`{path.relative_to(DOCS.parent).as_posix()}`"
        return place if text.startswith("`") else f"{text} ({place})"

    return LINK.sub(rewritten, markdown)
