import sys

from pvlabel.cli import main

sys.exit(main())
