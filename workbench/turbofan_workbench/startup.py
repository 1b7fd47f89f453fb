"""What the Python processes that we start do first. A user's own process is left alone."""

import gc
import sys

# Slow to import, and of no use here. What imports them does without a module that is set to None.
UNNEEDED_MODULES = (
    "rfc3987_syntax",  # jsonschema's parser of web addresses, beside JupyterLab or nbgrader
    "jupytext.sync_contentsmanager",  # these two import the Jupyter server
    "jupytext.async_contentsmanager",
    "debugpy",  # a kernel's debugger
)
# Python looks for cycles of garbage after every 700 new objects. Imports, figures and Sphinx make
# millions that live on, and looking through them again and again takes up to a sixth of the time.
OBJECTS_BETWEEN_COLLECTIONS = 50_000

for name in UNNEEDED_MODULES:
    sys.modules.setdefault(name, None)  # type: ignore[arg-type]
gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
