"""Before the walk: what the report will need, and the plan of the test."""
