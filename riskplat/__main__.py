"""``python -m riskplat`` is the ``riskplat`` command."""

from riskplat.cli import main

if __name__ == "__main__":
    main()
