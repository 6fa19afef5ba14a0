import sys

from shareability_cli import main

if __name__ == "__main__":
    sys.exit(main())
