"""Sphinx settings for the manual."""

from pathlib import Path

import sage_heegner

# isort: split
from sage.schemes.elliptic_curves.constructor import EllipticCurve

project = "sage_heegner"
author = "the sage_heegner developers"
copyright = f"{author}, GPL-2.0-or-later"
release = sage_heegner.__version__

extensions = ["sphinx.ext.autodoc", "sphinx.ext.mathjax"]
exclude_patterns = ["_build"]
default_role = "math"
highlight_language = "text"
autodoc_typehints = "none"
autodoc_member_order = "bysource"
html_theme_options = {"page_width": "1080px"}
mathjax3_config = {
    "tex": {
        "macros": {
            **{2 * letter: rf"\mathbf{{{letter}}}" for letter in "CQRZ"},
            "GF": [r"\mathbf{F}_{#1}", 1],
        }
    }
}

_figures = Path(__file__).parent / "_build"
_figures.mkdir(exist_ok=True)
_first_example = EllipticCurve([1, -1, 0, -751055859, -7922219731979])
sage_heegner.plot_forms(_first_example, -932).savefig(_figures / "forms.svg")
