"""Many stations' journals, from a broker into one database, each entry exactly once."""
