"""`python -m brakewatch`"""

from brakewatch.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
