"""Sphinx settings. The build needs the example data, but no network."""

import os
import re
from typing import Any

from docutils import nodes
from numpydoc.xref import DEFAULT_LINKS

import mne_msx

os.environ["TQDM_DISABLE"] = "1"  # progress bars would fill the tutorials' output

project = "mne-msx"
author = "The mne-msx developers"
copyright = "2026, the mne-msx developers"
release = mne_msx.__version__

extensions = [
    "sphinx.ext.autodoc",
    "sphinx.ext.autosummary",
    "numpydoc",
    "sphinx_gallery.gen_gallery",
]
templates_path = ["_templates"]
exclude_patterns = ["_build"]
autodoc_typehints = "none"
numpydoc_show_class_members = False
numpydoc_xref_param_type = True
numpydoc_xref_ignore = "all"
numpydoc_xref_aliases = {
    # These would need the inventories of Python's and NumPy's manuals.
    **{name: name for name in DEFAULT_LINKS},
    "Raw": "mne.io.Raw",
    **{name: f"mne.{name}" for name in ("Epochs", "Evoked")},
    **{
        name: f":class:`{name}`"
        for name in ("mne.Info", "mne.Forward", "mne.Report", "mne.Annotations")
    },
    **{n: f"mne_msx.{n}" for n in ("Microstates", "Segmentation", "Parafac", "Group")},
}
sphinx_gallery_conf = {
    "examples_dirs": "../tutorials",
    "gallery_dirs": "tutorials",
    "filename_pattern": r"\d\d_",
    "within_subsection_order": "FileNameSortKey",
    "abort_on_example_error": True,
    "download_all_examples": False,
    "write_computation_times": False,
}

html_theme = "pydata_sphinx_theme"
html_title = "mne-msx"
html_show_sourcelink = False
html_theme_options = {"navigation_with_keys": False, "show_toc_level": 2}


def link_to_mne(app: Any, env: Any, node: Any, text: Any) -> nodes.reference | None:
    """Link MNE's objects by their names, where intersphinx would need the network."""
    name = node["reftarget"]
    if not name.startswith("mne."):
        return None
    page = re.sub(r"(\.[A-Z]\w*)\.\w+$", r"\1", name)  # a method is on its class's page
    address = f"https://mne.tools/stable/generated/{page}.html#{name}"
    return nodes.reference("", "", text, refuri=address)


def setup(app: Any) -> None:
    """Register the links into MNE's manual."""
    app.connect("missing-reference", link_to_mne)
