"""One module for each command. Its function `command` parses the arguments, calls `api` and prints."""
