"""Publish the journal, and answer requests to send parts of it again."""
