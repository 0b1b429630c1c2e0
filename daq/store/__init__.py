"""One SQLite journal, which is also the outbox. Its views are public; its tables are not."""
