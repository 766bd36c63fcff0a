"""`python -m drfs_geo` is the `drfs-geo` command."""

from drfs_geo.cli import main

if __name__ == "__main__":
    main()
