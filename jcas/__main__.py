import sys

from jcas.cli.main import main

sys.exit(main())
