"""All code that only models stored by earlier releases need."""
