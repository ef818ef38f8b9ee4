"""`python -m bifstudy`, for when the command is not on the path."""

from bifstudy.cli import main

if __name__ == "__main__":
    main()
