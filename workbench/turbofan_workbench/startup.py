"""What the Python processes that we start do first. A user's own process is left alone."""

import gc
import sys

# Beside JupyterLab or nbgrader, importing jsonschema builds a parser of web addresses. That takes
# over a second, and nothing here needs it. jsonschema does without a module that is set to None.
sys.modules.setdefault("rfc3987_syntax", None)  # type: ignore[arg-type]

# jupytext does likewise without its part for a Jupyter server, which would import that server.
for name in ("jupytext.sync_contentsmanager", "jupytext.async_contentsmanager"):
    sys.modules.setdefault(name, None)  # type: ignore[arg-type]

# Python looks for cycles of garbage after every 700 new objects. Imports, figures and Sphinx make
# millions that live on, and looking through them again and again takes up to a sixth of the time.
OBJECTS_BETWEEN_COLLECTIONS = 50_000
gc.set_threshold(OBJECTS_BETWEEN_COLLECTIONS)
