"""A plan as maps, a timetable and autopilot missions."""
