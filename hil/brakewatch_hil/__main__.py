"""`python -m brakewatch_hil`"""

from brakewatch_hil.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
