"""Files as people save them: text, TOML and tables in; whole files out."""
