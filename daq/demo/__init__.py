"""What `daq demo` adds to an ordinary simulated run: its station file, and a broker."""
