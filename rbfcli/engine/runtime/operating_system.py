"""The operating system's kind. Read it through this module, so that a test can stand in another."""

import sys

IS_WINDOWS = sys.platform == "win32"
IGNORES_CASE = sys.platform in ("win32", "darwin")  # in file names, as their disks usually do
