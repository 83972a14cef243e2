"""Progress, breakdowns and replanning."""
