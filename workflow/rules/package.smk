import gc
import sys
from pathlib import Path

# Use the package that this workflow came with, whichever copy is installed.
if (Path(workflow.basedir) / "jcas").is_dir():
    sys.path.insert(0, str(workflow.basedir))

# Imports and jobs are many lasting objects, which the collector would search again and again.
gc.freeze()
gc.set_threshold(100_000)
