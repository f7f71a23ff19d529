"""The way in: from map files to an instance."""
