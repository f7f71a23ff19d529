"""The problem's data types and its rules. Nothing here imports the rest of the package."""
