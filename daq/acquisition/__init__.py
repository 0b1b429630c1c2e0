"""The path from a poll to the journal: poller, conversion, survey, recorder."""
