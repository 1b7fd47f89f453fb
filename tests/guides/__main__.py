"""`python -m tests.guides [PAGE]...` follows guides, and rewrites their outputs and pictures."""

import sys
import tempfile
from pathlib import Path

from tests.guides.following import follow, guides
from tests.guides.pictures import take_pictures

for page in [Path(name).resolve() for name in sys.argv[1:]] or guides():
    with tempfile.TemporaryDirectory() as temporary:
        outcome = follow(page, Path(temporary))
        page.write_text(outcome.text, "utf-8")
        take_pictures(outcome.pictures)
    print(f"{page.name}: {len(outcome.stale)} outputs renewed")
