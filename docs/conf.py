"""Settings of Sphinx for `make docs`. Its source is the project's folder, so links work as in the repository."""

import re
import shutil
from pathlib import Path

import geomm

project = "geomm"
release = geomm.__version__
extensions = ["myst_nb", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

root_doc = "README"
include_patterns = ["README.md", "data/README.md", "docs/*.md", "docs/*.ipynb"]
exclude_patterns = [".*", "build", "node_modules", "out"]
myst_heading_anchors = 4
highlight_language = "none"
smartquotes = False  # they would turn the two hyphens of an option into a dash

nb_execution_mode = "force"
nb_execution_raise_on_error = True
nb_execution_timeout = 300  # for one cell, which may have to compile
nb_merge_streams = True

default_role = "py:obj"
autodoc_member_order = "bysource"
autodoc_typehints = "none"  # the docstrings say in words what an option takes
napoleon_attr_annotations = False
napoleon_use_param = False  # keeps options together that are described together
napoleon_use_ivar = True
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"geomm {release}"
html_static_path = ["site.css"]
html_css_files = ["site.css"]
html_show_copyright = False
html_copy_source = False


def add_contents(app, page, source):
    """The README's table of docs is the site's menu. Sphinx refuses a page that it leaves out."""
    if page == root_doc:
        pages = re.findall(r"^\| \[(.+?)\]\((.+?)\) \|", source[0], flags=re.MULTILINE)
        entries = "\n".join(f"{title} <{path}>" for title, path in pages)
        source[0] += f"\n```{{toctree}}\n:hidden:\n{entries}\n```\n"


def add_index(app, error):
    if error is None:
        shutil.copy(Path(app.outdir, "README.html"), Path(app.outdir, "index.html"))


def setup(app):
    app.connect("source-read", add_contents)
    app.connect("build-finished", add_index)
