"""Loaded by the tests and by every Python they start: write the library's defects to a file."""

import logging
import os

if path := os.environ.get("TEST_DEFECTS_FILE"):
    handler = logging.FileHandler(path, encoding="utf-8", delay=True)
    logging.getLogger("amdrpg.defects").addHandler(handler)
