"""The command line itself: its options, their values, and how a usual one is read."""
