"""What the rest methods are called, in figures and on pages, in order of precedence."""

METHODS = {
    "manual": "By hand",
    "markers": "Presses",
    "diary": "Diary",
    "risa_lm": "RISA LM",
    "risa_bl": "RISA BL",
    "risa_bm": "RISA BM",
    "adaptive": "Adaptive",
}
