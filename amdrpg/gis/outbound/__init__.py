"""The way out: from a plan to maps, timetables and autopilot missions."""
