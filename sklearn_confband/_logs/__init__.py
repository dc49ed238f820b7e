"""Reading a log: its columns, its times, and the steps that its readings fall in."""
