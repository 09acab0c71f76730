"""`python -m trophic` runs the command, for when the scripts folder is not on the path."""

from trophic.cli import main

if __name__ == "__main__":
    main()
